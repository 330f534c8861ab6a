"""What `tierod edge check` prints."""

from typing import Literal, Self

from tierod.documents import Document, Reasons
from tierod.reasons import say
from tierod.states import Finding, State
from tierod_edge.check.run import Installation

_Word = Literal["ok", "warning", "failed"]
_WORDS: dict[State, _Word] = {
    "fine": "ok",
    "unknown": "warning",
    "warning": "warning",
    "critical": "failed",
}


class CheckRow(Document):
    subject: str
    """A sensor's id, or empty for the computer."""
    check: str
    verdict: _Word
    detail: str
    state: State
    reasons: Reasons

    @classmethod
    def of(cls, subject: str, finding: Finding) -> Self:
        return cls.from_attributes(
            finding,
            subject=subject,
            verdict=_WORDS[finding.state],
            detail=say(finding.reason),
            reasons=finding.reason,
        )


class CheckedSensor(Document):
    """A sensor's verdict, in the keys that the server's API gives it."""

    id: str
    state: State
    reason: str
    reasons: Reasons


class InstallationDocument(Document):
    ok: bool
    """No check has failed."""
    findings: list[CheckRow]
    sensors: list[CheckedSensor]

    @classmethod
    def of(cls, installation: Installation) -> Self:
        verdicts = installation.sensors.items()
        rows = [CheckRow.of("", finding) for finding in installation.computer]
        rows += [CheckRow.of(id, each) for id, verdict in verdicts for each in verdict.findings]
        return cls(
            ok=all(row.state != "critical" for row in rows),
            findings=rows,
            sensors=[CheckedSensor.from_attributes(verdict, id=id) for id, verdict in verdicts],
        )
