"""The thresholds of the event detector and of its comparisons, and where each came from.

- *Real records*: set on three earthquakes at a bridge in California, of 0.15 to 6.1 m/s², and
  checked against the simulated bells and knocks.
- *Tuned on simulation*: set on the simulated earthquakes, bells, organs, knocks and gusts of
  `benchmarks/events.py`, which measures them on the same kinds of case.
- *Assumed*: an engineering judgement.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class DetectorTuning:
    """What counts as an event. A level is a multiple of the site's `floor_ms2`."""

    # The motion that follows a trigger. `tierod.trigger.Trigger` has the trigger's own numbers.

    coarse_hz: int = 40
    """Samples are averaged down to this rate for the trigger. Earthquakes lie below half of it, and
    it muffles bells and organs. Assumed."""
    lead_s: int = 12
    """This much before an onset gives the background. Assumed."""
    judged_s: int = 15
    """This much after it is judged. Assumed."""
    wide_band_hz: tuple[float, float] = (1.0, 15.0)
    """The broadband level is the median of the added spectrum over this band, as an RMS. Tuned on
    simulation."""
    low_band_hz: tuple[float, float] = (0.75, 3.5)
    """Below a rod's first mode, where only the ground's motion carries it along. Tuned on
    simulation."""
    low_quantile: float = 0.3
    """The low band's level is this quantile, since a swinging bell fills much of it with lines.
    Tuned on simulation."""
    shaking_level: float = 0.3
    """The least broadband level of shaking. Tuned on simulation."""
    blow_level: float = 3.0
    """The least broadband level of a blow, however short. Tuned on simulation."""
    min_rise: float = 1.5
    """Either must add this multiple of the background's level. Tuned on simulation."""
    min_low_share: float = 0.25
    """Shaking has at least this share of its level in the low band. Tuned on simulation."""
    min_duration_s: float = 1.5
    """Its strong motion lasts this long without a break. Tuned on simulation."""
    lasting_energy: float = 0.05
    """A break is where the energy falls under this share of the strongest. Tuned on simulation."""
    splatter_hz: float = 6.0
    """A tone at f that starts or stops once a second leaves about 2 Hz / f of its RMS in the wide
    band. Weak shaking must pass three times that. Tuned on simulation."""
    strong_share: float = 0.5
    """The strong phase is where the level is this share of its peak. Tuned on simulation."""
    faded_share: float = 0.1
    """The shaking has ended when the level is down to this share. Assumed."""

    # A near earthquake: one short strong phase, between weaker waves. It is shaking too.

    near_strong_s: float = 4.0
    """The strong phase is no longer, unlike that of a peal. Real records show 1.5 to 2.5 s."""
    min_coda_s: float = 3.5
    """The weaker waves last this long without a break, unlike a knock. Real records."""
    coda_share: float = 0.025
    """They count down to this share of the peak's amplitude. Real records."""
    near_low_share: float = 0.12
    """This stands for `min_low_share`, since a small earthquake has little motion that slow. Real
    records show 0.19 on a structure."""

    # Motion of the ground that is an event whatever its spectrum, and whatever others felt.

    violent_ms2: float = 1.0
    """About a tenth of gravity, where damage to masonry begins. Assumed."""
    violent_s: float = 1.0
    """The ground passes it for this long, which a knock does not. Assumed."""
    swing_s: float = 0.15
    """A peak stands for this much of that time, and twice as long without one is a break: half a
    cycle, and a whole one, near 3 Hz. Real records, which are strongest at 2 to 6 Hz."""
    died_share: float = 0.4
    """A floor that rings for so long after a knock is down to this share by half of the time. Tuned
    on simulation."""

    # How many places must feel it.

    shaken_share: float = 0.25
    """Shaking makes an event at this share of the places that have samples. Tuned on simulation."""
    shaken_within_s: float = 10.0
    """They must trigger within this: one may on the first wave, and another only on the strong one
    that follows. Assumed."""
    struck_share: float = 0.5
    """A blow makes an event at this share of them. Tuned on simulation."""
    struck_within_s: float = 2.0
    """They must trigger within this. Assumed."""
    always_enough: int = 8
    """So many places are enough on a site of any size. Assumed."""


DETECTOR = DetectorTuning()


@dataclass(frozen=True)
class ComparisonTuning:
    """Whether a rod or a mode of the building has changed across an event."""

    # The periods that are compared at once.

    before_s: float = 300.0
    """The length of the period before the shaking. Assumed."""
    after_s: float = 120.0
    """That of the period after it: short enough to count as at once, and long enough for a force to
    about 0.3%. Checked on simulation."""
    clear_s: float = 5.0
    """This much is left out on either side of the shaking. Assumed."""
    longest_event_s: float = 600.0
    """Shaking that goes on for longer is a new event, so that a swarm cannot put its summary off.
    Assumed."""
    stand_in_s: int = 3 * 3600
    """Where a sensor showed nothing, an ordinary record this near stands in. Assumed."""

    # The margin that a change must pass.

    min_change_percent: float = 2.0
    """The margin is never narrower. Assumed."""
    margin_stds: int = 4
    """It is this many standard deviations, plus what the weather may have done. Assumed."""
    mpa_per_c: float = 2.3
    """The most that a degree does to a rod. Physics: a fully restrained iron bar's modulus times
    its thermal expansion."""
    mode_percent_per_c: float = 0.5
    """The most that a degree does to a mode of a masonry building. Assumed."""
    c_per_hour: float = 1.5
    """The fastest that the air in a church warms or cools. Assumed."""
    wall_lag_c: float = 1.0
    """What the walls' lag adds to the change of temperature between two uncompensated days.
    Assumed."""
    unknown_change_c: float = 5.0
    """The change between two days that have no temperature. Assumed."""
    critical_fall_percent: float = 5.0
    """An event is critical if a mode of the building fell this far. Assumed."""

    # Which mode after an event is which before it. Distances are differences of logarithms.

    furthest_fall: float = 0.3
    """How far damage may lower a mode. Assumed."""
    furthest_rise: float = 0.05
    """How far it may seem to rise, which damage never makes it do. Assumed."""
    same_shape: float = 0.8
    """The least MAC of its two shapes. Assumed."""
    damping_factor: float = 5.0
    """Its damping stays within this factor. Assumed."""
    furthest_namesake: float = 0.3
    """A mode takes the name of a tracked one this near, whose newest frequency the event may have
    lowered. Assumed."""


COMPARISON = ComparisonTuning()
