"""The temperature, its lagged copies, and the daily and yearly cycles: what explains a reading."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from tierod.trend import layout
from tierod.trend.arrays import Floats
from tierod.trend.series import DAY_H, YEAR_H, Hours


@dataclass(frozen=True, eq=False)
class Warmth:
    """The weather's terms at one hour, and how old the newest temperature then was."""

    terms: Floats
    age_h: float


@dataclass(frozen=True, eq=False)
class Weather:
    """For each hour, a row of the weather's terms and the age of the newest temperature."""

    terms: Floats
    ages_h: Floats

    def warmth(self, index: int) -> Warmth:
        return Warmth(self.terms[index].copy(), float(self.ages_h[index]))


def weather_of(hours: Hours, reference_c: float | None, before: Warmth) -> Weather:
    """A missing temperature is held at the last one. With no reference there are only cycles."""
    index = np.arange(len(hours))
    terms = np.zeros((len(hours), layout.WEATHER.stop))
    terms[:, layout.CONSTANT] = 1
    for columns, period_h in ((layout.DAILY, DAY_H), (layout.YEARLY, YEAR_H)):
        angle = 2 * np.pi * ((hours.first + index) % period_h) / period_h
        terms[:, columns] = np.column_stack([np.cos(angle), np.sin(angle)])
    if reference_c is None:
        return Weather(terms, np.zeros(len(hours)))

    newest = np.maximum.accumulate(np.where(np.isfinite(hours.temperatures_c), index, -1))
    air_c = hours.temperatures_c[newest] - reference_c
    air_c[newest < 0] = before.terms[layout.AIR]
    terms[:, layout.AIR] = air_c
    terms[:, layout.CURVATURE] = air_c**2
    for column, decay in enumerate(np.exp(-1 / layout.LAGS_H), start=layout.LAGGED.start):
        carried = [decay * before.terms[column]]
        terms[:, column], _ = lfilter([1 - decay], [1, -decay], air_c, zi=carried)
    return Weather(terms, index - newest + np.where(newest < 0, before.age_h, 0.0))
