"""A trend's settings, and the filter's state, whose size does not grow with the years."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field

from tierod.trend.arrays import Floats
from tierod.trend.kalman import Candidates, Posterior
from tierod.trend.noise import Noise
from tierod.trend.series import Series, time_of
from tierod.trend.tuning import TREND
from tierod.trend.weather import WeatherHour

Cause = Literal["sensor", "calibration"]


@dataclass(frozen=True)
class Bridge:
    """A time at which the reading may shift, though the rod has not changed."""

    time: datetime
    cause: Cause = "sensor"


@dataclass(frozen=True)
class Period:
    """From `start` up to `end`."""

    start: datetime
    end: datetime


@dataclass(frozen=True)
class OwnUnit:
    """Marks a series whose zero means nothing, as a crack's or a tilt's, and gives its least sizes.

    By default the least step is 1% of the series' span, and the least drift half a step a year.
    """

    min_change: float | None = None
    min_drift_per_year: float | None = None


@dataclass(frozen=True)
class Settings:
    """The readings up to `baseline_until` are taken as sound. Smaller changes go unreported."""

    baseline_until: datetime
    min_change_percent: float = 1.0
    min_drift_percent_per_year: float = 0.5
    bridges: tuple[Bridge, ...] = ()
    own_unit: OwnUnit | None = None
    """Takes the place of the two percentages."""
    excluded: tuple[Period, ...] = ()
    """Values within these teach nothing and raise nothing. Their temperatures still count."""

    def without_excluded(self, series: Series) -> Series:
        values = series.values
        for period in self.excluded:
            start_s, end_s = period.start.timestamp(), period.end.timestamp()
            values = np.where(
                (series.times_s >= start_s) & (series.times_s < end_s), np.nan, values
            )
        return replace(series, values=values)

    def at_span(self, span: float | None) -> Self:
        """The same settings, with the least sizes of `own_unit` as percentages of this span."""
        if self.own_unit is None or span is None:
            return self
        percent = span / 100
        change = self.own_unit.min_change or percent
        drift = self.own_unit.min_drift_per_year or TREND.least_steps_per_year * change
        return replace(
            self, min_change_percent=change / percent, min_drift_percent_per_year=drift / percent
        )


@dataclass(frozen=True)
class Shift:
    """A step that was found or an offset that was bridged, in the unit of the readings."""

    began: datetime
    detected_at: datetime
    size: float
    std: float
    cause: Cause | None = None


@dataclass(frozen=True)
class Verdict:
    """On a step that the companions cast doubt on, or that they alone revealed (`is_own`).

    It is withheld until `listed_at`, and is an excursion from `returned_at`.
    """

    step: Shift
    is_own: bool = False
    listed_at: datetime | None = None
    returned_at: datetime | None = None


@dataclass(frozen=True, eq=False)
class Company:
    """The recent medians of a series and its companions, and the verdicts drawn from them."""

    names: tuple[str, ...]
    rows: Floats
    verdicts: tuple[Verdict, ...] = ()


@dataclass(frozen=True)
class Seen:
    """Totals over the hours that were measured. `baseline_sum` is of the baseline's values."""

    hours: int = 0
    readings_inverse: float = 0.0
    last_hour: int = 0
    baseline_hours: int = 0
    baseline_sum: float = 0.0
    baseline_low_c: float | None = None
    baseline_high_c: float | None = None
    coldest_c: float | None = None


@dataclass(frozen=True, eq=False)
class TrendState:
    """A series from `first_hour` up to `hour`. `pydantic.TypeAdapter` stores it as JSON.

    `reference` and `reference_c` are the means of the first two weeks, to whose weather every
    later reading is compensated. `reference_c` is None for a series without temperature.
    """

    # The aliases are the keys of the stored format.
    __pydantic_config__ = ConfigDict(serialize_by_alias=True)

    first_hour: int
    hour: int
    reference: float
    reference_c: float | None
    walk_c2_per_h: Annotated[float, Field(alias="wander_c2_per_h")]
    # A reading that stays the same for longer comes from a thermometer that has stuck.
    stuck_h: float
    weather_now: Annotated[WeatherHour, Field(alias="warmth")]
    posterior: Annotated[Posterior, Field(alias="belief")]
    candidates: Candidates
    noise: Noise
    # The last few hours, as rows of hour and residual, against which a spike stands out.
    recent: Floats
    seen: Seen = Seen()
    # What three days of readings have lately shown about a step: the inverse of its variance.
    step_information: float | None = None
    drift_since: datetime | None = None
    steps: tuple[Shift, ...] = ()
    offsets: tuple[Shift, ...] = ()
    # Whether the state's STEP is the last of `steps`, and the sum of steps too small to list.
    step_is_listed: bool = False
    unlisted: float = 0.0
    # For a series in its own unit, the size that stands in for its mean. See `start.span_of`.
    span: float | None = None
    company: Company | None = None
    format: Literal[1] = 1

    @property
    def until(self) -> datetime:
        return time_of(self.hour)

    @property
    def baseline_mean(self) -> float:
        seen = self.seen
        return seen.baseline_sum / seen.baseline_hours if seen.baseline_hours else self.reference

    @property
    def percent(self) -> float:
        """One percent of the span, or else of the baseline's mean: the scale of every size."""
        return (self.span or max(abs(self.baseline_mean), 1e-9)) / 100
