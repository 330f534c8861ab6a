"""How far a rod's force has moved between results, and how far the weather can move it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from statistics import median

from tierod.events.tuning import COMPARISON
from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod_server.alerts.rules.rule import MeasuredForce

# The site's threshold holds for a change within this time.
_SUDDEN = timedelta(hours=1)
_SUDDEN_WITHOUT_TEMPERATURE = timedelta(minutes=30)
# A faulty probe must not explain away a failure.
_MOST_EXPLAINING_C = 3.0
_LEAST_DEVIATIONS = 5

# The most that the weather does across a gap, as a share of the mean of the two forces. These are
# set from the simulated climate, which is an assumption.
_IN_DAYS = 0.45
_IN_A_SEASON = 0.7
_SEASON = timedelta(days=90)
_AT_ONE_TEMPERATURE = 0.25
_PER_DEGREE = 0.03
# The weather moves a lightly loaded rod as far as one with this stress. Assumed.
_LEAST_STRESS_MPA = 25.0
# What another sensor, or the same one in another place, may read differently. Assumed.
_REMOUNTING = 0.25


@dataclass(frozen=True)
class ForceChange:
    """From the median of some `earlier` forces to a `measured` one, by one calibration."""

    site: Site
    rod: RodTable
    earlier: Sequence[MeasuredForce]
    measured: MeasuredForce

    @property
    def before_kn(self) -> float:
        return median(each.force.value for each in self.earlier)

    @property
    def size_kn(self) -> float:
        """A range that is cut off at zero moves its middle only half as far as the force."""
        force = self.measured.force
        if force.is_range and min(force.low, *(each.force.low for each in self.earlier)) <= 0:
            return force.high - median(each.force.high for each in self.earlier)
        return force.value - self.before_kn

    @property
    def usual_kn(self) -> float:
        """The site's threshold, but no less than one degree does."""
        return max(self.before_kn * self.site.alerts.sudden_change_percent / 100, self._kn_per_c)

    @property
    def threshold_kn(self) -> float:
        """The weather wanders, so what it does grows with the root of the time, up to a bound."""
        has_temperature = self.measured.temperature_c is not None
        span = _SUDDEN if has_temperature else _SUDDEN_WITHOUT_TEMPERATURE
        at_once_kn = self.usual_kn + self._kn_per_c * min(self._degrees or 0, _MOST_EXPLAINING_C)
        wander_kn = at_once_kn + self.usual_kn * (math.sqrt(max(self._elapsed / span, 1)) - 1)
        weather_kn = max(at_once_kn, min(wander_kn, self._seasons_kn))
        is_remounted = any(each.mounting != self.measured.mounting for each in self.earlier)
        return max(weather_kn, self._noise_kn, is_remounted * _REMOUNTING * self.before_kn)

    @property
    def may_be_sudden_fall(self) -> bool:
        """Time explains nothing here, since a gap may hide a step. Only a warming does."""
        warming_kn = (self._degrees or 0) * min(self._kn_per_c, _PER_DEGREE * self.before_kn)
        explained_kn = min(self.usual_kn + warming_kn, self.threshold_kn)
        return -self.size_kn >= max(explained_kn, self._noise_kn)

    @property
    def _seasons_kn(self) -> float:
        share = _IN_DAYS + (_IN_A_SEASON - _IN_DAYS) * min(self._elapsed / _SEASON, 1)
        if self._degrees is not None:
            share = min(share, _AT_ONE_TEMPERATURE + _PER_DEGREE * self._degrees)
        mean_kn = (self.before_kn + self.measured.force.value) / 2
        return share * max(mean_kn, _LEAST_STRESS_MPA * self._kn_per_mpa)

    @property
    def _elapsed(self) -> timedelta:
        time = self.measured.evidence_time
        seconds = (abs(time - each.evidence_time).total_seconds() for each in self.earlier)
        return timedelta(seconds=median(seconds))

    @property
    def _degrees(self) -> float | None:
        """The cooling that goes with a rise of the force, or the warming that goes with a fall."""
        known_c = [each.temperature_c for each in self.earlier if each.temperature_c is not None]
        if self.measured.temperature_c is None or not known_c:
            return None
        cooling_c = median(known_c) - self.measured.temperature_c
        return max(cooling_c * math.copysign(1, self.size_kn), 0.0)

    @property
    def _noise_kn(self) -> float:
        """Gathered forces share their errors, so the median of several is no surer than one."""
        gathered_kn = (each.std_kn for each in self.earlier if each.is_gathered)
        earlier_kn = max([self.earlier[-1].std_kn, *gathered_kn])
        return _LEAST_DEVIATIONS * math.hypot(self.measured.std_kn, earlier_kn)

    @property
    def _kn_per_c(self) -> float:
        return COMPARISON.mpa_per_c * self._kn_per_mpa

    @property
    def _kn_per_mpa(self) -> float:
        return self.rod.rod.net_area_m2 * 1e3
