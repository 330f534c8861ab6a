"""`tierod migrate`."""

from typing import Annotated

import typer

from tierod.documents import Document
from tierod.errors import InputError
from tierod_cli.output import JsonFlag, print_json, print_lines
from tierod_cli.server_options import DataOption

app = typer.Typer()


class MigrationDocument(Document):
    changed: list[str]
    """The files whose format has changed."""
    kept: list[str]
    """The paths of those files as they were before this command."""


@app.command()
def migrate(
    data: DataOption,
    undo: Annotated[
        bool, typer.Option("--undo", help="Go back to the files from before the last migration.")
    ] = False,
    no_copy: Annotated[
        bool, typer.Option("--no-copy", help="Keep no way back, where the disk has no room for it.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Bring a data folder to this release's format, or take it back. Stop the server first."""
    from tierod_server.context import require_data_folder
    from tierod_server.migrations import folder

    if undo and no_copy:
        raise InputError("--no-copy cannot be given with --undo")
    require_data_folder(data)
    if undo:
        newer = folder.undo(data)
        changed, kept = list(newer), list(newer.values())
        outcome = f"{data} is as it was before the migration. Start the earlier tierod on it."
    else:
        changed = folder.migrate(data, keep_copies=not no_copy)
        kept = [] if no_copy else [folder.way_back(data) / name for name in changed]
        outcome = f"{data} has this release's format."
    if as_json:
        print_json(MigrationDocument(changed=changed, kept=[str(path) for path in kept]))
    else:
        print_lines("\n".join([outcome, *(f"Kept: {path}" for path in kept)]))
