"""The server's recurring jobs. Their work waits in the store, so a missed run loses nothing."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from tierod_server.context import Context
from tierod_server.store import faults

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
    failures: dict[str, str] = {}
    listed = [*jobs, Job("failure report", partial(_report, failures), every_s=5)]
    scheduler = BackgroundScheduler(
        timezone=UTC,
        executors={"default": ThreadPoolExecutor(len(listed))},
        job_defaults={"misfire_grace_time": None, "coalesce": True},
    )
    for job in listed:
        scheduler.add_job(
            _run,
            "interval",
            [job, context, failures],
            seconds=job.every_s,
            next_run_time=datetime.now(UTC),
        )
    scheduler.start()
    try:
        yield
    finally:
        scheduler.shutdown()


def _run(job: Job, context: Context, failures: dict[str, str]) -> None:
    """A job that fails is a fault of the system, since silence must mean safe."""
    try:
        job.run(context, datetime.now(UTC))
    except Exception as error:
        failure = f"the server's {job.name} job fails ({type(error).__name__})"
        if failures.get(job.name) != failure:
            _log.exception("%s", failure)
        failures[job.name] = failure
    else:
        failures.pop(job.name, None)


def _report(failures: dict[str, str], context: Context, now: datetime) -> None:
    detail = "; ".join(sorted(failures.copy().values())) or None
    for site_id in context.sites:
        faults.note(context.database, site_id, "job", detail, now)
