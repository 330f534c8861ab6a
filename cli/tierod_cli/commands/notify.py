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
    shortened_to: int | None
    """The characters that were left of the long message, if it had to be shortened."""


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
    """Send each destination a short and a long message, and one heartbeat. Fails if any is lost."""
    from tierod.site import load_site
    from tierod_server.alerts.checks import try_channels

    trials = [
        Trial(name=name, delivered=not each.error, error=each.error, shortened_to=each.shortened_to)
        for name, each in try_channels(load_site(site), to).items()
    ]
    if as_json:
        print_json(TrialList(destinations=trials))
    else:
        print_table(["Destination", "Outcome"], [[each.name, _outcome(each)] for each in trials])
    if any(each.error for each in trials):
        raise typer.Exit(1)


def _outcome(trial: Trial) -> str:
    if trial.error:
        return f"FAILED: {trial.error}"
    if trial.shortened_to:
        return f"delivered; the long one was shortened to {trial.shortened_to:,} characters"
    return "delivered"
