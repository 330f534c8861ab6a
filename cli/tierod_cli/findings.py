"""How `check` and `doctor` show what they have found."""

from collections.abc import Iterable
from typing import Literal, Self

import typer

from tierod.documents import Document, Reasons
from tierod.reasons import say
from tierod.states import Finding, State
from tierod_cli.output import print_json, print_table

Verdict = Literal["ok", "warning", "failed"]

_VERDICTS: dict[State, Verdict] = {
    "fine": "ok",
    "unknown": "warning",
    "warning": "warning",
    "critical": "failed",
}


class FindingDocument(Document):
    verdict: Verdict
    subject: str
    detail: str
    reasons: Reasons
    """`detail` as codes with values."""

    @classmethod
    def of(cls, finding: Finding) -> Self:
        return cls(
            verdict=_VERDICTS[finding.state],
            subject=finding.check,
            detail=finding.reason,
            reasons=finding.reason,
        )


class FindingList(Document):
    ok: bool
    findings: list[FindingDocument]


def show_findings(findings: Iterable[Finding], as_json: bool) -> None:
    """Exits with 1 when any has failed."""
    found = list(findings)
    is_ok = all(each.state != "critical" for each in found)
    if as_json:
        print_json(FindingList(ok=is_ok, findings=[FindingDocument.of(each) for each in found]))
    else:
        rows = [(_VERDICTS[each.state], say(each.check), say(each.reason)) for each in found]
        print_table(["Verdict", "Subject", "Detail"], rows)
    if not is_ok:
        raise typer.Exit(1)
