"""The temperature, its lagged copies, and the daily and yearly cycles: what explains a reading."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from tierod.trend import layout
from tierod.trend.arrays import Floats
from tierod.trend.series import DAY_H, YEAR_H, Hours

_ROUNDING_C = 1e-9


@dataclass(frozen=True, eq=False)
class WeatherHour:
    """The weather's terms at one hour, and the hours since the thermometer was read and moved."""

    terms: Floats
    age_h: float = 0.0
    steady_h: float = 0.0


@dataclass(frozen=True, eq=False)
class Weather:
    """For each hour, a row of the weather's terms and the age of the newest temperature."""

    terms: Floats
    ages_h: Floats
    steady_h: Floats

    def at(self, index: int) -> WeatherHour:
        return WeatherHour(
            self.terms[index].copy(), float(self.ages_h[index]), float(self.steady_h[index])
        )


def weather_of(
    hours: Hours, reference_c: float | None, before: WeatherHour, stuck_h: float = np.inf
) -> Weather:
    """A missing temperature is held at the last one. With no reference there are only cycles.

    A thermometer that has not moved for more than `stuck_h` hours counts as missing.
    """
    index = np.arange(len(hours))
    terms = np.zeros((len(hours), layout.WEATHER.stop))
    terms[:, layout.CONSTANT] = 1
    for columns, period_h in ((layout.DAILY, DAY_H), (layout.YEARLY, YEAR_H)):
        angle = 2 * np.pi * ((hours.first + index) % period_h) / period_h
        terms[:, columns] = np.column_stack([np.cos(angle), np.sin(angle)])
    if reference_c is None:
        return Weather(terms, np.zeros(len(hours)), np.zeros(len(hours)))

    newest = np.maximum.accumulate(np.where(np.isfinite(hours.temperatures_c), index, -1))
    air_c = hours.temperatures_c[newest] - reference_c
    air_c[newest < 0] = before.terms[layout.AIR]
    terms[:, layout.AIR] = air_c
    terms[:, layout.CURVATURE] = air_c**2
    for column, decay in enumerate(np.exp(-1 / layout.LAGS_H), start=layout.LAGGED.start):
        carried = [decay * before.terms[column]]
        terms[:, column], _ = lfilter([1 - decay], [1, -decay], air_c, zi=carried)
    ages_h = index - newest + np.where(newest < 0, before.age_h, 0.0)
    has_moved = np.abs(np.diff(air_c, prepend=before.terms[layout.AIR])) > _ROUNDING_C
    moved = np.maximum.accumulate(np.where(has_moved, index, -1))
    steady_h = np.where(moved < 0, before.steady_h, 0.0) + (index - moved).astype(np.float64)
    return Weather(terms, np.where(steady_h > stuck_h, steady_h, ages_h), steady_h)
