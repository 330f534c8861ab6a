"""Hands new results to the rods' rules. A rod whose rules fail is held back, and the others go on.

A held rod's results wait in the store and are tried again in every run, so none goes unjudged.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from sqlite3 import Connection

from tierod.site import Site
from tierod_server.alerts import marks
from tierod_server.alerts.messages import gathering
from tierod_server.alerts.rules import rods
from tierod_server.database import Database
from tierod_server.store import cursors, results
from tierod_server.store.results import StoredResult

_CURSOR = "alerts.results"


@dataclass(frozen=True)
class Judging:
    """One run's work. `failures` gathers what the rules raised, for the caller to make known."""

    database: Database
    sites: Mapping[str, Site]
    now: datetime
    failures: list[Exception] = field(default_factory=list)

    def judge_new(self, limit: int) -> int:
        """Returns how many results were read."""
        with self.database.read() as db:
            batch = results.written_after(db, cursors.position(db, _CURSOR), limit)
        if not batch:
            return 0
        by_rod = defaultdict(list)
        for stored in batch:
            by_rod[stored.site, stored.rod].append(stored)
        with self.database.write() as db:
            for (site_id, rod_id), new in by_rod.items():
                is_held = marks.get(db, site_id, "held", rod_id) is not None
                if not is_held and not self._judge(db, site_id, rod_id, new):
                    marks.put(db, site_id, "held", rod_id, new[0].seq - 1)
            cursors.advance(db, _CURSOR, batch[-1].seq)
        return len(batch)

    def retry_held(self, limit: int) -> None:
        with self.database.read() as db:
            held = {site_id: marks.by_subject(db, site_id, "held") for site_id in self.sites}
        for site_id, seqs in held.items():
            for rod_id, seq in seqs.items():
                with self.database.write() as db:
                    self._retry(db, site_id, rod_id, int(seq), limit)

    def _retry(self, db: Connection, site_id: str, rod_id: str, seq: int, limit: int) -> None:
        passed = cursors.position(db, _CURSOR)
        waiting = results.written_between(db, site_id, rod_id, seq, passed, limit)
        if not self._judge(db, site_id, rod_id, waiting):
            return
        if len(waiting) < limit:
            marks.remove(db, site_id, "held", rod_id)
        else:
            marks.put(db, site_id, "held", rod_id, waiting[-1].seq)

    def _judge(
        self, db: Connection, site_id: str, rod_id: str, found: Sequence[StoredResult]
    ) -> bool:
        """Returns False, with nothing of this rod's written, when one of its rules failed."""
        site = self.sites.get(site_id)
        new = [stored for stored in found if not stored.quiet]
        if site is None or rod_id not in site.rods_by_id or not new:
            return True
        db.execute("SAVEPOINT rod")
        try:
            rods.judge(db, site, site.rod(rod_id), new, self.now)
            if any(gathering.is_old(site, stored.time, self.now) for stored in new):
                gathering.note_backlog(db, site, self.now)
        except Exception as error:
            if not db.in_transaction:  # SQLite gave up the whole batch, as on a full disk.
                raise
            db.execute("ROLLBACK TO rod")
            db.execute("RELEASE rod")
            error.add_note(f'while judging rod "{rod_id}" of site "{site_id}"')
            self.failures.append(error)
            return False
        db.execute("RELEASE rod")
        return True
