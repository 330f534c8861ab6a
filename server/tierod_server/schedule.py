"""The server's recurring jobs. Their work waits in the store, so a missed run loses nothing."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from tierod_server.context import Context
from tierod_server.store import faults

LONGEST_RUN_S = 1800
REPORT_EVERY_S = 5.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    name: str
    run: Callable[[Context, datetime], None]
    every_s: float = 1.0


@contextmanager
def running(context: Context, jobs: Iterable[Job]) -> Iterator[None]:
    """Each job has a thread, and never runs beside itself."""
    # It warns whenever a job outlasts its interval, which is how a backlog is worked off.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    supervisor = _Supervisor()
    listed = [*jobs, Job("failure report", supervisor.report, REPORT_EVERY_S)]
    scheduler = BackgroundScheduler(
        timezone=UTC,
        executors={"default": ThreadPoolExecutor(len(listed))},
        job_defaults={"misfire_grace_time": None, "coalesce": True},
    )
    for job in listed:
        scheduler.add_job(
            supervisor.run,
            "interval",
            [job, context],
            seconds=job.every_s,
            next_run_time=datetime.now(UTC),
        )
    scheduler.start()
    try:
        yield
    finally:
        context.stopping.set()
        scheduler.shutdown()


class _Supervisor:
    """A job that fails or hangs is a fault of the system, since silence must mean safe."""

    def __init__(self) -> None:
        self._failures: dict[str, str] = {}
        self._running_since: dict[str, float] = {}

    def run(self, job: Job, context: Context) -> None:
        self._running_since[job.name] = time.monotonic()
        try:
            job.run(context, datetime.now(UTC))
        except Exception as error:
            failure = f"the server's {job.name} job fails ({type(error).__name__})"
            if self._failures.get(job.name) != failure:
                _log.exception("%s", failure)
            self._failures[job.name] = failure
        else:
            self._failures.pop(job.name, None)
        finally:
            del self._running_since[job.name]

    def report(self, context: Context, now: datetime) -> None:
        hanging = [
            f"the server's {name} job is stuck"
            for name, since in self._running_since.copy().items()
            if time.monotonic() - since > LONGEST_RUN_S
        ]
        detail = "; ".join(sorted([*self._failures.copy().values(), *hanging])) or None
        for site_id in context.sites:
            faults.note(context.database, site_id, "job", detail, now)
