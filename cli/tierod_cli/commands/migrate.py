"""`tierod migrate`."""

from pathlib import Path
from typing import Annotated

import typer

from tierod.documents import Document, Reasons
from tierod.errors import InputError
from tierod_cli.output import JsonFlag, print_json, print_lines, print_note
from tierod_cli.server_options import DataOption, open_context

app = typer.Typer()


_NAME_THE_SITES = (
    "Sister rods are judged by the higher of their forces by β and by κ. With --site FILE, this "
    "command names each whose share of its limit moves."
)


class RejudgedDocument(Document):
    site: str
    rod: str
    detail: str
    reasons: Reasons
    """`detail` as codes with values."""


class MigrationDocument(Document):
    changed: list[str]
    """The files whose format has changed."""
    kept: list[str]
    """The paths of those files as they were before this command."""
    rejudged: list[RejudgedDocument]
    """The rods of `--site` whose judged share is not what the earlier release made it."""


@app.command()
def migrate(
    data: DataOption,
    sites: Annotated[
        list[Path] | None,
        typer.Option(
            "--site", help="A site file, to name rods that are judged anew.", envvar="TIEROD_SITE"
        ),
    ] = None,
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
    rejudged: list[RejudgedDocument] = []
    if undo:
        newer = folder.undo(data)
        changed, kept = list(newer), list(newer.values())
        outcome = f"{data} is as it was before the migration. Start the earlier tierod on it."
    else:
        changed = folder.migrate(data, keep_copies=not no_copy)
        kept = [] if no_copy else [folder.way_back(data) / name for name in changed]
        outcome = f"{data} has this release's format."
        if sites:
            rejudged = _rejudged(data, sites)
        elif changed:
            print_note(_NAME_THE_SITES)
    if as_json:
        paths = [str(path) for path in kept]
        print_json(MigrationDocument(changed=changed, kept=paths, rejudged=rejudged))
    else:
        moved = (f'{each.site}, rod "{each.rod}": {each.detail}' for each in rejudged)
        print_lines("\n".join([outcome, *(f"Kept: {path}" for path in kept), *moved]))


def _rejudged(data: Path, site_files: list[Path]) -> list[RejudgedDocument]:
    from tierod_server.upkeep.sisters import moved_shares

    with open_context(data, *site_files) as context:
        return [
            RejudgedDocument(site=site.id, rod=rod.id, detail=reason, reasons=reason)
            for site, rod, reason in moved_shares(context)
        ]
