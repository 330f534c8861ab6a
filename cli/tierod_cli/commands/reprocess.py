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

    with open_context(data, site) as context, Workers(workers, dask) as pool:
        its_site = only_site(context)
        work = Reprocessing(context, its_site, rods or (), *parse_period(start, end, its_site.zone))
        for note in work.notes():
            print_note(note)
        count = count_with_progress("Records", work.run(pool), work.count())
    if as_json:
        print_json(Reprocessed(records=count))
    else:
        print(f"Records recomputed: {count}. The results that they replace are kept.")
