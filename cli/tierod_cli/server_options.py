"""The options of every command that works on a server's sites and data folder."""

import getpass
from contextlib import ExitStack
from datetime import datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tierod.errors import InputError
from tierod.notation.times import parse_time
from tierod_cli.output import print_note

if TYPE_CHECKING:
    from tierod.site import Site
    from tierod_server.context import Context

SiteOption = Annotated[Path, typer.Option("--site", help="The site file.", envvar="TIEROD_SITE")]
SitesOption = Annotated[
    list[Path], typer.Option("--site", help="A site file. May repeat.", envvar="TIEROD_SITE")
]
DataOption = Annotated[
    Path, typer.Option("--data", help="The server's data folder.", envvar="TIEROD_DATA")
]
StartOption = Annotated[
    str | None,
    typer.Option(
        "--start", metavar="ISO", help="From this date or time. With no zone, the site's."
    ),
]
EndOption = Annotated[
    str | None, typer.Option("--end", metavar="ISO", help="Up to, and not with, this date or time.")
]
ByOption = Annotated[str | None, typer.Option(help="Who you are. By default, your login name.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", min=0, help="How many processes analyse records.")
]
DaskOption = Annotated[
    str | None,
    typer.Option(
        "--dask",
        metavar="ADDRESS",
        help="Analyse on the cluster of this Dask scheduler instead.",
        envvar="TIEROD_DASK",
    ),
]


def open_context(data: Path, *site_files: Path, create: bool = False) -> "Context":
    """Safe beside a running server. Use it in a `with`."""
    from tierod.site import load_site
    from tierod_server import renaming
    from tierod_server.context import Context
    from tierod_server.upkeep import sisters

    context = Context.open(data, [load_site(path) for path in site_files], create=create)
    with ExitStack() as on_error:
        on_error.callback(context.close)
        sisters.complete_results(context)
        if not renaming.catch_up(context):
            print_note(
                "The running server has not taken up the rods' new ids, so a renamed rod's "
                "history may be missing here. `tierod doctor` says why."
            )
        on_error.pop_all()
    return context


def only_site(context: "Context") -> "Site":
    """The site of a command that takes one `--site`."""
    [site] = context.sites.values()
    return site


def who(by: str | None) -> str:
    try:
        return getpass.getuser() if by is None else by
    except (KeyError, OSError):
        raise InputError("say who you are, with --by") from None


def parse_period(
    start: str | None, end: str | None, zone: tzinfo
) -> tuple[datetime | None, datetime | None]:
    """`--start` and `--end`, where None leaves that side open."""
    first, last = parse_time("--start", start, zone), parse_time("--end", end, zone)
    if first and last and last <= first:
        raise InputError(f"--end {end} is not after --start {start}")
    return first, last
