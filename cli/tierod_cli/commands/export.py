"""`tierod export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from tierod.documents import Document
from tierod.errors import InputError
from tierod_cli.output import JsonFlag, print_json, print_lines, print_note
from tierod_cli.saving import OutputOption, check_output, save
from tierod_cli.server_options import (
    DataOption,
    EndOption,
    SiteOption,
    StartOption,
    only_site,
    open_context,
    parse_period,
)

app = typer.Typer()


class Exported(Document):
    file: Path
    rows: int


@app.command()
def export(
    site: SiteOption,
    data: DataOption,
    rods: Annotated[
        list[str] | None, typer.Option("--rod", help="Only this rod's results. May repeat.")
    ] = None,
    channels: Annotated[
        list[str] | None,
        typer.Option("--channel", help="This channel's readings instead. May repeat."),
    ] = None,
    readings: Annotated[
        bool, typer.Option("--readings", help="The readings of all channels instead.")
    ] = False,
    sensor: Annotated[
        str | None, typer.Option(help="This sensor's raw samples instead, for up to an hour.")
    ] = None,
    start: StartOption = None,
    end: EndOption = None,
    file_format: Annotated[
        Literal["csv", "xlsx"] | None,
        typer.Option("--format", help="By default, that of --output, or else csv."),
    ] = None,
    output: OutputOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write rods' results or channels' readings as CSV or xlsx, or raw samples as CSV."""
    from tierod_server.export import export_readings, export_results, export_samples

    ending = output.suffix.lower().removeprefix(".") if output else ""
    file_format = file_format or ("xlsx" if ending == "xlsx" else "csv")
    if ending in ("csv", "xlsx", "xls") and ending != file_format:
        raise InputError(f"--output {output} would hold {file_format}. End it in .csv or .xlsx.")
    if sensor is not None and (rods or file_format != "csv"):
        raise InputError("--sensor exports raw samples, which are CSV, and takes no --rod")
    readings = readings or bool(channels)
    if readings and (rods or sensor is not None):
        raise InputError("channels' readings are a table of their own: give no --rod or --sensor")
    check_output(output, file_format, as_json=as_json)
    with open_context(data, site) as context:
        its_site = only_site(context)
        first, last = parse_period(start, end, its_site.zone)
        if sensor is None and not rods and its_site.channels and not its_site.rods:
            readings = True
        if readings:
            made = export_readings(
                context, its_site, file_format, channels=channels or (), start=first, end=last
            )
        elif sensor is None:
            made = export_results(
                context, its_site, file_format, rods=rods or (), start=first, end=last
            )
        else:
            made = export_samples(context, its_site, sensor, start=first, end=last)
        path = save(made.pieces, output, made.name)
    if not made.rows:
        what = "readings" if readings else "results"
        print_note(f"There are no {what} in that period, so there is only a header.")
    if as_json:
        print_json(Exported(file=path, rows=made.rows))
    elif path:
        print_lines(f"Wrote {path}. Rows: {made.rows:,}.")
