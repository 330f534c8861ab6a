"""What the commands that run until they are stopped have in common."""

import logging
import os
import signal
import threading


def log_to_terminal() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("tierod_server").setLevel(logging.INFO)


def stop_on_signal() -> threading.Event:
    """An event that Ctrl-C or SIGTERM sets."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    return stop


def wait_for(stop: threading.Event) -> None:
    """Polls, since a signal's handler would deadlock if it ran inside the event's own `wait`."""
    never = threading.Event()
    while not stop.is_set():
        never.wait(0.1)


def exit_within(seconds: float) -> None:
    """End the process if its orderly stop hangs, as on a peer that never answers."""

    def give_up() -> None:
        logging.warning("some work was still under way, and is left for the next start")
        os._exit(0)

    timer = threading.Timer(seconds, give_up)
    timer.daemon = True
    timer.start()
