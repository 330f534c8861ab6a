"""Groups the steps of several series that began together, and so probably have one cause."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

from tierod.alert_kinds.trends import ONE_CAUSE_WITHIN
from tierod.trend.summary import Change


@dataclass(frozen=True)
class CommonCause:
    """Steps with their series' names, in the order of detection. The first identifies the cause."""

    steps: tuple[tuple[str, Change], ...]

    @property
    def began(self) -> datetime:
        return min(change.began for _, change in self.steps)

    @property
    def detected_at(self) -> datetime:
        return self.steps[0][1].detected_at


def by_cause(changes: Mapping[str, Iterable[Change]]) -> list[CommonCause]:
    """Each step in one cause, and no series twice in it. A later find never regroups the earlier.

    Signs may differ, as when one rod sheds its load and the next takes it up.
    """
    steps = [(name, change) for name, each in changes.items() for change in each]
    groups: list[dict[str, Change]] = []
    for name, change in sorted(steps, key=lambda step: (step[1].detected_at, step[0])):
        for group in reversed(groups):
            first = next(iter(group.values()))
            if name not in group and abs(change.began - first.began) <= ONE_CAUSE_WITHIN:
                group[name] = change
                break
        else:
            groups.append({name: change})
    return [CommonCause(tuple(group.items())) for group in groups]
