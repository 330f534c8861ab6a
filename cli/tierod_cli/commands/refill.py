"""`tierod refill`."""

import typer

from tierod.documents import Document
from tierod_cli.output import JsonFlag, print_json
from tierod_cli.progress import count_with_progress
from tierod_cli.server_options import DataOption, SiteOption, only_site, open_context

app = typer.Typer()


class Refilled(Document):
    points: int


@app.command()
def refill(site: SiteOption, data: DataOption, as_json: JsonFlag = False) -> None:
    """Write a site's whole history to its InfluxDB again."""
    from tierod_server.influx import refill

    with open_context(data, site) as context:
        its_site = only_site(context)
        points = count_with_progress("Points", refill.refill(context, its_site))
    if as_json:
        print_json(Refilled(points=points))
    else:
        print(f"Points written: {points}.")
