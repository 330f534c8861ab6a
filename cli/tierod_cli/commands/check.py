"""`tierod check`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from tierod.errors import InputError
from tierod_cli.findings import show_findings
from tierod_cli.output import JsonFlag

app = typer.Typer()


@app.command()
def check(
    files: Annotated[list[Path] | None, typer.Argument(help="Site files.")] = None,
    sites: Annotated[
        list[Path] | None, typer.Option("--site", help="The same.", envvar="TIEROD_SITE")
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option("--data", help="A data folder, to look in for histories that have no rod."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Validate a site file, and say what it still lacks."""
    from tierod_server.context import Context, index_sites
    from tierod_server.site_files import load_for_serving
    from tierod_server.upkeep.findings import orphans, review, valid_file

    if not (paths := files or sites):
        raise InputError("name the site file to check")
    findings = []
    loaded = index_sites(map(load_for_serving, paths)).values()
    with Context.open(data, loaded, create=False) if data else nullcontext() as context:
        for site in loaded:
            findings += [valid_file(site), *review(site, context)]
        if context:
            findings += orphans(context)
    show_findings(findings, as_json)
