"""`tierod serve`."""

from typing import Annotated

import typer

from tierod_cli.running import exit_within, log_to_terminal, stop_on_signal, wait_for
from tierod_cli.server_options import DaskOption, DataOption, SitesOption, WorkersOption

app = typer.Typer()

_LONGEST_STOP_S = 20


@app.command()
def serve(
    sites: SitesOption,
    data: DataOption,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port of the pages.")] = 8000,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but loopback needs an account.")
    ] = "127.0.0.1",
    broker_port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="The port of the embedded broker.")
    ] = None,
    workers: WorkersOption = None,
    dask: DaskOption = None,
    reserve_mb: Annotated[
        int | None,
        typer.Option(min=0, help="Take no more samples when the disk has only this much free."),
    ] = None,
) -> None:
    """Run the server: ingest, analysis, alerts, the API and the pages."""
    from tierod_server.server import Settings, serving

    log_to_terminal()
    stop = stop_on_signal()
    settings = Settings(sites, data, host, port, broker_port, workers, dask, reserve_mb)
    with serving(settings) as server:
        if server.broker_url:
            print(f"Embedded broker: {server.broker_url}")
        print(f"Pages and API: {server.url}", flush=True)
        wait_for(stop)
        exit_within(_LONGEST_STOP_S)
