"""A building's identified modes as one series each, and which of them have disappeared."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from tierod.modal import Mode
from tierod.tracking import track_building
from tierod.tracking.absence import Absence
from tierod.trend.arrays import Floats
from tierod.trend.series import Series


def mode_series(
    series: Series, damping_ratios: Floats, labels: Floats | None = None
) -> list[Series]:
    """Each mode on the times of all the records, from rows of modes in the order of time.

    `labels` number each row's mode. Without them, the modes are tracked.
    """
    found = np.isfinite(series.values)
    if labels is not None:
        return [series.where(labels == label) for label in np.unique(labels[found])]
    series, damping_ratios = series.where(found), damping_ratios[found]
    times_s, firsts = np.unique(series.times_s, return_index=True)
    modes = [
        Mode(float(frequency_hz), 0.0, float(ratio) if ratio > 0 else 0.0, (), 1.0)
        for frequency_hz, ratio in zip(series.values, damping_ratios, strict=True)
    ]
    records = [modes[a:b] for a, b in zip(firsts, [*firsts[1:], len(modes)], strict=True)]
    return [
        Series(times_s, np.array(mode.frequencies_hz, float), series.temperatures_c[firsts])
        for mode in track_building(records)
    ]


def missing_since(mode: Series, modes: Sequence[Series]) -> datetime | None:
    """When one of `modes` was last seen, if it has disappeared while the others are still heard."""
    heard_s = np.unique(np.concatenate([m.times_s[np.isfinite(m.values)] for m in modes]))
    seen_s = mode.times_s[np.isfinite(mode.values)]
    if not len(seen_s) or seen_s.max() == heard_s[-1]:
        return None
    absence = Absence()
    for is_seen in np.isin(heard_s[heard_s >= seen_s.min()], seen_s):
        absence = absence.after(is_seen=is_seen)
    is_missing = absence.is_missing(float(np.median(np.diff(heard_s))))
    return datetime.fromtimestamp(seen_s.max(), UTC) if is_missing else None
