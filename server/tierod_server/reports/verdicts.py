"""What a period's results and alerts amount to. What is not known is never fine."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from tierod.formats import counted, local_day, local_time, number, percent
from tierod.site import Site
from tierod.site.rod_table import RodTable
from tierod.states import State
from tierod_server.alerts import Alert, describe
from tierod_server.alerts.alert import EQUIPMENT
from tierod_server.alerts.rules.limits import Limit, Reading, limits_of
from tierod_server.reports.contents import Verdict
from tierod_server.reports.coverage import Coverage
from tierod_server.reports.period import Period

Finding = tuple[State, str]

WORST_FIRST: tuple[State, ...] = ("critical", "warning", "unknown", "fine")

_LIMIT_KINDS = ("stress", "anchor", "slack")
_AT_LAST: dict[State, str] = {
    "critical": "When last measured, it was at the critical level.",
    "warning": "When last measured, it was at the warning level.",
    "fine": "When last measured, it was within its limits again.",
}


def verdict(findings: Iterable[Finding], otherwise: str) -> Verdict:
    ordered = sorted(findings, key=lambda finding: WORST_FIRST.index(finding[0]))
    if not ordered:
        return Verdict("fine", (otherwise,))
    return Verdict(ordered[0][0], tuple(dict.fromkeys(reason for _, reason in ordered)))


def worst(levels: Iterable[State]) -> State:
    return min(levels, key=WORST_FIRST.index, default="unknown")


def is_open(alert: Alert, period: Period) -> bool:
    return alert.ended is None or alert.ended >= period.end


def is_structural(alert: Alert) -> bool:
    return alert.kind not in EQUIPMENT and alert.kind != "unmeasurable"


def limit_findings(site: Site, rod: RodTable, readings: Sequence[Reading]) -> list[Finding]:
    """One reading past a limit counts, though an alert waits for a second. The newest is last."""
    passed: list[Finding] = []
    at_last: list[State] = []
    for limit in limits_of(site, rod) if readings else ():
        reading = max(readings, key=lambda each: limit.sign * limit.quantity(each))
        if level := limit.level(reading):
            passed.append(
                (level, f"{_excess(limit, reading)} on {local_day(reading.time, site.zone)}.")
            )
            at_last.append(limit.level(readings[-1]) or "fine")
    passed.sort(key=lambda finding: WORST_FIRST.index(finding[0]))
    if passed:
        gravest, reason = passed[0]
        passed[0] = gravest, f"{reason} {_AT_LAST[worst(at_last)]}"
    return passed


def alert_findings(
    site: Site, alerts: Iterable[Alert], period: Period, *, measured: bool = False
) -> Iterator[Finding]:
    """The gravest structural alert of each kind, with an open one before those that are over."""
    found: dict[str, list[tuple[State, Alert]]] = {}
    for alert in filter(is_structural, alerts):
        found.setdefault(alert.kind, []).append((_level(alert, period, measured), alert))
    for of_kind in found.values():
        level, alert = min(
            of_kind, key=lambda each: (each[0] != "critical", not is_open(each[1], period))
        )
        since = local_day(alert.since, site.zone)
        when = f"open since {since}" if is_open(alert, period) else f"of {since}, now over"
        more = f", and {len(of_kind) - 1} more like it" if len(of_kind) > 1 else ""
        yield level, f"{describe(site, alert).title} (alert {alert.id}, {when}{more})."


def doubts(
    site: Site,
    rod: RodTable,
    period: Period,
    coverage: Coverage,
    last: Reading | None,
    alerts: Sequence[Alert],
) -> Iterator[Finding]:
    if last is None:
        yield "unknown", "No force was measured in this period."
        return
    still_open = Counter(alert.kind for alert in alerts if is_open(alert, period))
    silent = still_open["sensor_silent"] >= max(len(site.sensors_on(rod.id)), 1)
    stale = period.bounds_s[1] - last.time.timestamp() > coverage.shortest_gap_s
    if silent or stale or still_open["unmeasurable"]:
        yield "unknown", f"Not measured since {local_time(last.time, site.zone)}."
    if 100 * coverage.share < site.report.min_coverage_percent:
        yield "unknown", f"Measured for only {share_down(coverage.share)} of the period."
    if rod.stress_limit_mpa is None:
        yield "unknown", "No stress limit is set, so its force cannot be judged."


def share_down(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return percent(int(100 * share + 1e-9) / 100) if not 0 < share < 0.01 else "under 1%"


def headline(levels: Sequence[State], *, verb: str = "stayed") -> str:
    """The rods' states in a sentence or two."""
    counts = Counter(levels)
    if not levels:
        return "The site has no rods to report on."
    if counts["fine"] == len(levels):
        subject = "The rod" if len(levels) == 1 else f"All {len(levels)} rods"
        return f"{subject} {verb} within {_their(len(levels))} limits."
    phrases: dict[State, str] = {
        "critical": "{} reached the critical level",
        "warning": "{} reached the warning level",
        "unknown": "the state of {} is unknown",
    }
    parts = [
        text.format(counted(counts[level], "rod"))
        for level, text in phrases.items()
        if counts[level]
    ]
    first = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    sentences = [f"{first[0].upper()}{first[1:]}."]
    if fine := counts["fine"]:
        others = "The other" if fine == 1 else f"The other {fine}"
        sentences.append(f"{others} {verb} within {_their(fine)} limits.")
    return " ".join(sentences)


def _their(count: int) -> str:
    return "its" if count == 1 else "their"


def _level(alert: Alert, period: Period, measured: bool) -> State:
    """How far past a limit a rod went in this period, its own results show."""
    at_worst_elsewhere = not period.start <= alert.worst_at < period.end
    if measured and alert.kind in _LIMIT_KINDS and at_worst_elsewhere:
        return "warning"
    return alert.worst_severity


def _excess(limit: Limit, reading: Reading) -> str:
    value, rod = limit.quantity(reading), limit.rod
    have = "may have " if reading.uncalibrated else ""
    if limit.kind == "stress" and rod.stress_limit_mpa:
        share = percent(value / rod.stress_limit_mpa)
        return f"Its stress {have}reached {number(value)} MPa, {share} of its limit,"
    if limit.kind == "anchor":
        allowed = f"the anchor’s limit of {limit.warning:g} kN"
        return f"Its force {have}reached {number(value)} kN, against {allowed},"
    fell = "may have fallen" if reading.uncalibrated else "fell"
    return f"Its force {fell} to {number(value)} kN, against a minimum of {limit.warning:g} kN,"
