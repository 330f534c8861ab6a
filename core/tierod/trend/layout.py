"""The terms whose sum is a reading, and where each stands in the filter's state vector."""

import numpy as np

# Doubling time constants reproduce any single lag between them, and a mixture of several.
LAGS_H = np.array([2.0, 8, 24, 48, 96, 192, 384, 768])
NOISE_TIMES_H = np.array([3.0, 12, 48, 240])

# The weather's terms. Their coefficients are what the baseline learns.
CONSTANT = 0
AIR = 1
CURVATURE = 2
LAGGED = slice(3, 11)
DAILY = slice(11, 13)
YEARLY = slice(13, 15)
WEATHER = slice(0, 15)

# What the lagged temperatures get wrong, because the thermometer was not always there.
UNSEEN_LAGGED = slice(15, 23)
UNSEEN_AIR = 23

# Shifts of the reading that are not the rod's: those of earlier sensors, and of the newest.
OLD_OFFSETS = 24
OFFSET = 25

# The rod's own change: all but the newest step, that step, and the drift per year.
LEVEL = 26
STEP = 27
DRIFT = 28

NOISE = slice(29, 33)
SIZE = 33

# The filter takes this many hours at once, and its state is settled after each such block.
BLOCK_H = 48
