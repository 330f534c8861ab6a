"""Uploads that wait between their dry run and their import, and the work that then goes on."""

import logging
import secrets
import shutil
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock, Thread

from tierod.errors import InputError
from tierod.reasons import Reason, Wording
from tierod_server.imports import Progress

_log = logging.getLogger(__name__)

_KEPT_S = 3600
_MOST_KEPT = 5

_GONE = Wording("import_page.gone", "The uploaded file is no longer here. Choose it again.")
_BUSY = Wording("import_page.busy", "Another import is running. Try again when it has ended.")
_FAILED = Wording(
    "import_page.failed",
    "It stopped on a fault, which the server's log has. Repeat it to go on from there.",
)

Work = Callable[[Callable[[Progress], None]], Sequence[Reason]]
"""Reports its progress, and returns what to tell of the outcome."""


@dataclass(frozen=True)
class Upload:
    """Its folder is deleted once nothing refers to it."""

    key: str
    owner: tuple[str, str]
    path: Path
    folder: TemporaryDirectory[str]
    kept_at_s: float = field(default_factory=time.monotonic)


@dataclass
class Task:
    title: str
    progress: Progress | None = None
    outcome: Sequence[Reason] | None = None
    has_failed: bool = False


class Desk:
    """One task runs at a time, so that uploads never take what the monitoring needs."""

    def __init__(self) -> None:
        self.tasks: dict[str, Task] = {}
        """The last of each site."""
        self._uploads: dict[tuple[str, str], Upload] = {}
        self._lock, self._working = Lock(), Lock()

    def keep(self, site_id: str, account: str, path: Path) -> Upload:
        """It takes the place of that person's last one."""
        folder = TemporaryDirectory()
        kept = Path(shutil.move(path, Path(folder.name) / path.name))
        upload = Upload(secrets.token_urlsafe(), (site_id, account), kept, folder)
        with self._lock:
            self._uploads.pop(upload.owner, None)
            fresh = [each for each in self._uploads.values() if _is_fresh(each)]
            self._uploads = {each.owner: each for each in [*fresh, upload][-_MOST_KEPT:]}
        return upload

    def find(self, site_id: str, account: str, key: str) -> Upload:
        upload = self._uploads.get((site_id, account))
        if upload is None or upload.key != key or not _is_fresh(upload):
            raise InputError(_GONE())
        return upload

    def release(self, upload: Upload) -> None:
        with self._lock:
            if self._uploads.get(upload.owner) is upload:
                del self._uploads[upload.owner]

    def start(self, site_id: str, title: str, work: Work) -> None:
        if not self._working.acquire(blocking=False):
            raise InputError(_BUSY())
        self.tasks[site_id] = task = Task(title)
        Thread(target=self._run, args=(task, work), name="import", daemon=True).start()

    def _run(self, task: Task, work: Work) -> None:
        def note(progress: Progress) -> None:
            task.progress = progress

        try:
            outcome = work(note)
        except InputError as error:
            task.has_failed, outcome = True, [error.reason]
        except Exception:
            _log.exception("An import failed")
            task.has_failed, outcome = True, [_FAILED()]
        finally:
            self._working.release()
        task.outcome = outcome


def _is_fresh(upload: Upload) -> bool:
    return time.monotonic() - upload.kept_at_s < _KEPT_S
