"""How `check` and `doctor` show what they have found."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from tierod_cli.output import print_json, print_table

if TYPE_CHECKING:
    from tierod_server.upkeep.findings import Finding


def show_findings(findings: Sequence["Finding"], as_json: bool) -> None:
    """Exits with 1 when any has failed."""
    is_ok = all(finding.verdict != "failed" for finding in findings)
    if as_json:
        print_json({"ok": is_ok, "findings": [asdict(finding) for finding in findings]})
    else:
        rows = [(finding.verdict, finding.subject, finding.detail) for finding in findings]
        print_table(["Verdict", "Subject", "Detail"], rows)
    if not is_ok:
        raise typer.Exit(1)
