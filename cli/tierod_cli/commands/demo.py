"""`tierod demo`."""

import socket
import sys
from contextlib import suppress
from functools import partial
from typing import Annotated

import typer

from tierod_cli.running import log_to_terminal, stop_on_signal, wait_for

app = typer.Typer()

_USUAL_PORT = 8000
_RECORD_EVERY_S = 2.5
_INTRODUCTION = """\
Eight tie rods of the Cathedral of St James in Šibenik. Their geometry and frequencies are the
published ones. The vibration, the history, the limits, a crack meter and a tiltmeter are simulated
or invented, and say nothing about the real building. The agents, broker and server are real.
"""


@app.command()
def demo(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="The port of the pages. By default, 8000.")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Play the story to its end, verify it, and exit.")
    ] = False,
) -> None:
    """Watch a simulated cathedral, in which an earthquake moves load and a rod passes its limit."""
    tell = partial(print, flush=True)
    tell(_INTRODUCTION)
    from tierod_cli.demo.story import StoryError, staged

    log_to_terminal()
    stop = stop_on_signal()
    with staged(_any_port() if port is None else port, stop, tell) as story:
        tell(f"Open {story.server.url}\n")
        try:
            story.play(0 if check else _RECORD_EVERY_S)
            if check:
                story.verify()
                tell("The demo's story came true: a warning, and then a critical alert.")
                return
        except StoryError as error:
            sys.exit(f"tierod: the demo failed: {error}")
        tell(f"The sensors now go on in real time, at {story.server.url}. Ctrl-C ends the demo.")
        wait_for(stop)


def _any_port() -> int:
    with suppress(OSError), socket.create_server(("127.0.0.1", _USUAL_PORT)):
        return _USUAL_PORT
    return 0
