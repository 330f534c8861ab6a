"""`tierod interventions`."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from tierod.documents import Document
from tierod.errors import InputError
from tierod.notation.times import parse_time
from tierod.site.trend_table import InterventionKind
from tierod_cli.output import JsonFlag, local_time, print_json, print_lines, print_table
from tierod_cli.server_options import (
    ByOption,
    DataOption,
    SiteOption,
    only_site,
    open_context,
    who,
)

if TYPE_CHECKING:
    from tierod.site import Site
    from tierod_server.trends.interventions import Intervention

app = typer.Typer(
    name="interventions", help="Log work on a rod, a channel or the building.", no_args_is_help=True
)


class Withdrawal(Document):
    withdrawn: int


@app.command()
def log(
    kind: Annotated[InterventionKind, typer.Argument(help="What was done.")],
    site: SiteOption,
    data: DataOption,
    rod: Annotated[str | None, typer.Option(help="The rod that it was done to.")] = None,
    channel: Annotated[
        str | None, typer.Option(help="The channel. Log a new or zeroed instrument as a sensor.")
    ] = None,
    building: Annotated[bool, typer.Option("--building", help="It concerns no rod.")] = False,
    time: Annotated[
        str | None, typer.Option(metavar="ISO", help="When the work ended. By default, now.")
    ] = None,
    note: Annotated[str, typer.Option(help="What was done, and why.")] = "",
    new_baseline: Annotated[
        bool | None,
        typer.Option(
            "--new-baseline/--same-baseline",
            help="By default, retensioning and repair start a new baseline.",
        ),
    ] = None,
    by: ByOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Log work. A sensor's swap is bridged, and an inspection accepts the changes so far."""
    from tierod_server.documents.logbook import InterventionDocument
    from tierod_server.trends import interventions

    if building + (rod is not None) + (channel is not None) != 1:
        raise InputError("give either --rod or --building, or else --channel")
    with open_context(data, site) as context, context.database.write() as db:
        its_site, now = only_site(context), datetime.now(UTC)
        done = parse_time("--time", time, its_site.zone) or now
        logged = interventions.log(
            db,
            its_site,
            rod,
            kind,
            done,
            by=who(by),
            now=now,
            note=note,
            new_baseline=new_baseline,
            channel=channel,
        )
    if as_json:
        return print_json(InterventionDocument.from_attributes(logged))
    return _print(its_site, [logged])


@app.command("list")
def list_interventions(
    site: SiteOption,
    data: DataOption,
    rod: Annotated[str | None, typer.Option(help="Only this rod's.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the interventions, oldest first."""
    from tierod_server.documents.logbook import InterventionList
    from tierod_server.trends import interventions

    with open_context(data, site) as context, context.database.read() as db:
        its_site = only_site(context)
        found = interventions.logged(db, its_site.id, rod and its_site.rod(rod).id)
    if as_json:
        return print_json(InterventionList(interventions=found))
    return _print(its_site, found) if found else print_lines("No intervention has been logged.")


@app.command()
def withdraw(
    intervention_id: Annotated[int, typer.Argument(metavar="ID", help="The entry's number.")],
    site: SiteOption,
    data: DataOption,
    by: ByOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Take back a mistaken entry. The trend is worked out again without it."""
    from tierod_server.trends import interventions

    with open_context(data, site) as context, context.database.write() as db:
        its_site = only_site(context)
        interventions.withdraw(db, its_site, intervention_id, by=who(by))
    if as_json:
        return print_json(Withdrawal(withdrawn=intervention_id))
    return print_lines(f"Intervention {intervention_id} is withdrawn.")


def _print(site: "Site", logged: Iterable["Intervention"]) -> None:
    rows = [
        [
            str(each.id),
            local_time(each.time, site.zone),
            each.rod or each.channel or "the building",
            each.kind,
            "new" if each.new_baseline else "same",
            each.logged_by,
            each.note,
        ]
        for each in logged
    ]
    print_table(["Entry", "Time", "Rod", "Kind", "Baseline", "By", "Note"], rows)
