"""Ingest from one broker: a thread that commits messages in batches, and then confirms them."""

import logging
import sqlite3
import threading
from collections.abc import Sequence

from tierod.wire import Broker
from tierod_server.context import Context
from tierod_server.disk import Disk
from tierod_server.ingest.inbox import Inbox
from tierod_server.ingest.intake import Message, take
from tierod_server.ingest.subscriber import Subscriber

_LARGEST_BATCH = 2000
_LOOK_UP_EVERY_S = 0.2
# Each commit waits for the disk, so a trickle of messages is gathered for this long.
_GATHER_S = 0.02
# A disk that is full or failing, and a damaged file. Other errors are one message's doing.
_FAILING_ARCHIVE = (sqlite3.OperationalError, sqlite3.DatabaseError)

_log = logging.getLogger(__name__)


class Channel:
    """`hears_all` also answers sites that the server doesn't have, on a broker of its own."""

    def __init__(
        self,
        context: Context,
        disk: Disk,
        broker: Broker,
        site_ids: frozenset[str],
        *,
        hears_all: bool = False,
    ) -> None:
        self.site_ids = site_ids
        self.inbox = Inbox()
        self.subscriber = Subscriber(broker, ["+"] if hears_all else sorted(site_ids), self.inbox)
        self._context = context
        self._disk = disk
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="ingest", daemon=True)

    def start(self) -> None:
        self._thread.start()
        self.subscriber.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()
        self.subscriber.stop()

    def _run(self) -> None:
        while not self._stopping.is_set():
            batch = self.inbox.take(_LARGEST_BATCH, _LOOK_UP_EVERY_S)
            if batch and self._disk.has_room():
                self._commit(batch)
            if len(batch) < _LARGEST_BATCH:
                self._stopping.wait(_GATHER_S)

    def _commit(self, batch: Sequence[Message]) -> None:
        sites = {id_: site for id_, site in self._context.sites.items() if id_ in self.site_ids}
        try:
            with self._context.archive.write() as db:
                receipts = take(db, sites, batch, self._context.clock.now().timestamp())
        except Exception as error:
            if type(error) in _FAILING_ARCHIVE:
                self._disk.write_error = str(error)
                return
            # Whatever one message has set off, it must not hold up those beside it.
            if len(batch) == 1:
                _log.exception("a message on %r cannot be stored", batch[0].topic)
            else:
                self._commit(batch[: len(batch) // 2])
                self._commit(batch[len(batch) // 2 :])
        else:
            self._disk.write_error = None
            for address, answers in receipts.items():
                self.subscriber.answer(address, answers)
