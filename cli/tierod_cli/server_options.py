"""The options of every command that works on a server's sites and data folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from tierod_server.context import Context

SiteOption = Annotated[Path, typer.Option("--site", help="The site file.", envvar="TIEROD_SITE")]
SitesOption = Annotated[
    list[Path], typer.Option("--site", help="A site file. May repeat.", envvar="TIEROD_SITE")
]
DataOption = Annotated[
    Path, typer.Option("--data", help="The server's data folder.", envvar="TIEROD_DATA")
]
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
    from tierod_server.context import Context

    return Context.open(data, [load_site(path) for path in site_files], create=create)
