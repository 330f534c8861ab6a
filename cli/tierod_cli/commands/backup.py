"""`tierod backup`."""

from pathlib import Path
from typing import Annotated

import typer

from tierod_cli.output import JsonFlag, print_json
from tierod_cli.server_options import DataOption

app = typer.Typer()


@app.command()
def backup(
    target: Annotated[Path, typer.Argument(help="A new or empty folder for the backup.")],
    data: DataOption,
    sites: Annotated[
        list[Path] | None,
        typer.Option("--site", help="A site file to include. May repeat.", envvar="TIEROD_SITE"),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Copy everything that the server has stored, while it runs."""
    from tierod_server.upkeep.backup import back_up

    manifest = back_up(data, target, sites or ())
    if as_json:
        print_json(manifest)
    else:
        print(f"{target} now holds {', '.join(manifest.sha256)}.")
