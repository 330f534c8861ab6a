"""The terms whose sum is a reading, and where each stands in the filter's state vector."""

import numpy as np

# Doubling time constants reproduce any single lag between them, and a mixture of several.
LAGS_H = np.array([2.0, 8, 24, 48, 96, 192, 384, 768])
NOISE_TIMES_H = np.array([3.0, 12, 48, 240])
SEASON_H = 1440.0
FROST_NOISE_TIMES_H = np.array([6.0, 72])
# A kink between two of these temperatures is shared between them.
KINKS_C = np.array([4.0, 9, 14, 19, 25])
# Ice forms and melts with these time constants, and the walls freeze with these of `LAGS_H`.
FROST_LAGS_H = np.array([3.0, 16, 72, 288])
FREEZING_LAGS = [2, 4]

# The weather's terms. Their coefficients are what the baseline learns.
CONSTANT = 0
AIR = 1
CURVATURE = 2
LAGGED = slice(3, 11)
DAILY = slice(11, 13)
YEARLY = slice(13, 15)
KINKS = slice(15, 20)
FROST = slice(20, 24)
FROZEN = slice(24, 26)
WEATHER = slice(0, 26)

# What the lagged temperatures get wrong, because the thermometer was not always there.
UNSEEN_LAGGED = slice(26, 34)
UNSEEN_AIR = 34

# Shifts of the reading that are not the rod's: those of earlier sensors, and of the newest.
OLD_OFFSETS = 35
OFFSET = 36

# The rod's own change: all but the newest departure, that departure, and the drift per year.
LEVEL = 37
STEP = 38
DRIFT = 39

# Noise that lasts for hours or days, for a season, and for each degree of frost.
NOISE = slice(40, 44)
SEASON_NOISE = 44
FROST_NOISE = slice(45, 47)
SIZE = 47

# Where the terms of a state of format 1 stand.
FORMAT_1 = np.r_[: YEARLY.stop, UNSEEN_LAGGED.start : NOISE.stop]

# The filter takes this many hours at once, and its state is settled after each such block.
BLOCK_H = 48
