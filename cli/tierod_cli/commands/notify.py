"""`tierod notify`."""

from pathlib import Path
from typing import Annotated

import typer

from tierod.documents import Document
from tierod_cli.output import JsonFlag, print_json, print_table
from tierod_cli.server_options import SiteOption

app = typer.Typer(name="notify", help="Check that messages get through.", no_args_is_help=True)


class Trial(Document):
    name: str
    delivered: bool
    error: str | None


class TrialList(Document):
    destinations: list[Trial]


@app.command("test")
def try_destinations(
    site: SiteOption,
    to: Annotated[str | None, typer.Option(metavar="NAME", help="Only this destination.")] = None,
    # Accepted so that one set of options serves every command about a server.
    data: Annotated[Path | None, typer.Option(hidden=True)] = None,
    as_json: JsonFlag = False,
) -> None:
    """Send a test message to each destination, and one heartbeat. Fails if any doesn't arrive."""
    from tierod.site import load_site
    from tierod_server.alerts.checks import try_channels

    errors = try_channels(load_site(site), to)
    if as_json:
        outcomes = [
            Trial(name=name, delivered=error is None, error=error) for name, error in errors.items()
        ]
        print_json(TrialList(destinations=outcomes))
    else:
        rows = [
            [name, f"FAILED: {error}" if error else "delivered"] for name, error in errors.items()
        ]
        print_table(["Destination", "Outcome"], rows)
    if any(errors.values()):
        raise typer.Exit(1)
