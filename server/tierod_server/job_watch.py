"""Which of the server's jobs fail or have stopped. It needs neither the disk nor a thread."""

from dataclasses import dataclass

from tierod_server.clock import Clock


@dataclass(frozen=True)
class _Watched:
    failure: str | None
    patience_s: float
    progress_s: float


class JobWatch:
    """A job that hangs and a job whose thread has died look alike: neither makes progress."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._jobs: dict[str, _Watched] = {}

    def note(self, name: str, patience_s: float, failure: str | None = None) -> None:
        """The job has been scheduled or has ended a run, and ends the next within `patience_s`."""
        self._jobs[name] = _Watched(failure, patience_s, self._clock.monotonic())

    def problems(self) -> dict[str, str]:
        """A sentence for each job that is stuck or whose last run failed, by the job's name."""
        now_s = self._clock.monotonic()
        problems = {}
        for name, job in sorted(self._jobs.copy().items()):
            if now_s - job.progress_s > job.patience_s:
                problems[name] = f"the server's {name} job is stuck"
            elif job.failure:
                problems[name] = f"the server's {name} job fails ({job.failure})"
        return problems
