"""`tierod reprocess`."""

from typing import Annotated

import typer

from tierod.documents import Document
from tierod_cli.output import JsonFlag, print_json, print_note
from tierod_cli.progress import count_with_progress
from tierod_cli.server_options import (
    DaskOption,
    DataOption,
    EndOption,
    SiteOption,
    StartOption,
    WorkersOption,
    only_site,
    open_context,
    parse_period,
)

app = typer.Typer()


class Reprocessed(Document):
    records: int
    imported: int


@app.command()
def reprocess(
    site: SiteOption,
    data: DataOption,
    rods: Annotated[
        list[str] | None, typer.Option("--rod", help="Only this rod. May repeat.")
    ] = None,
    start: StartOption = None,
    end: EndOption = None,
    workers: WorkersOption = None,
    dask: DaskOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Recompute results after a new calibration or release. If stopped, run it again to resume."""
    from tierod_server.analysis.reprocess import Reprocessing
    from tierod_server.analysis.workers import Workers
    from tierod_server.imports import recompute

    with open_context(data, site) as context, Workers(workers, dask) as pool:
        its_site = only_site(context)
        period = parse_period(start, end, its_site.zone)
        work = Reprocessing(context, its_site, rods or (), *period)
        for note in work.notes():
            print_note(note)
        count = count_with_progress("Records", work.run(pool), work.count())
        imported = count_with_progress(
            "Imported", recompute(context, its_site, rods or (), *period)
        )
    if as_json:
        print_json(Reprocessed(records=count, imported=imported))
    else:
        print(f"Records recomputed: {count}. The results that they replace are kept.")
        if imported:
            print(f"Imported results recomputed: {imported}.")
