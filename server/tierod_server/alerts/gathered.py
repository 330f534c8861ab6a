"""What a force that was gathered from faint spectra may do to an alert.

A faint reading is more easily a neighbour's, leaking in through the wall. So it may open an alert
about the structure, or make one graver, and never the reverse. Rules only say what they went by.
"""

from dataclasses import replace

from tierod.states import rank
from tierod_server.alerts.alert import Alert, Condition


def admitted(condition: Condition, alert: Alert | None) -> Condition:
    """The condition as it may act on its open alert. Admitting it twice changes nothing."""
    if alert is None or alert.category != "structure":
        return condition
    known = replace(alert.facts, awaits_clear_reading=False)
    if not condition.is_gathered:
        return replace(condition, facts=condition.facts or known)
    held = replace(condition, severity=alert.severity, at=alert.at, anew=False, is_gathered=False)
    if rank(condition.severity) < rank(alert.severity):
        return replace(held, facts=replace(known, awaits_clear_reading=True))
    if condition.gravity < (rank(alert.severity), known.excess) and not condition.anew:
        # The alert goes on showing the figures that bear its severity out.
        return replace(held, facts=known)
    return condition
