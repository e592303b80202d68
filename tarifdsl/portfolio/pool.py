"""Worker processes on this machine."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import shutil
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import count
from multiprocessing.connection import Connection
from pathlib import Path
from tempfile import TemporaryDirectory

from tarifdsl.portfolio.parcels import edition, unpack, work, workers_keep_dying
from tarifdsl.portfolio.run import Item
from tarifdsl.portfolio.spool import no_room

_ATTEMPTS = 3
_MOST_PROCESSES = 61 if os.name == "nt" else 1024


class Pool:
    """If a process dies, the pool is made anew and the unfinished tasks run again."""

    def __init__(self, size: int) -> None:
        self.size = min(size, _MOST_PROCESSES)
        # Forking would copy the locks of Arrow's threads, and of the caller's.
        self._context = multiprocessing.get_context("spawn")
        self._listened, self._lifeline = self._context.Pipe(duplex=False)
        # A pipe would copy a group's readings several times over. Only the user can open this.
        self._folder = TemporaryDirectory(prefix="tarifdsl-", ignore_cleanup_errors=True)
        self._numbers = count()
        self._executor = self._start()
        self._unfinished: dict[Path, Future[bytes]] = {}

    def _start(self) -> ProcessPoolExecutor:
        arguments = self._listened, self._folder.name
        return ProcessPoolExecutor(self.size, self._context, _prepare_worker, arguments)

    def _future(self, parcel: Path) -> Future[bytes]:
        try:
            return self._executor.submit(work, edition(), parcel)
        except BrokenProcessPool as error:
            failed: Future[bytes] = Future()
            failed.set_exception(error)
            return failed

    def submit(self, task: Callable[[], Item]) -> Callable[[], Item]:
        parcel = Path(self._folder.name, str(next(self._numbers)))
        try:
            with parcel.open("wb") as file:
                pickle.dump(task, file, protocol=5)
        except OSError as error:
            raise no_room(error) from None
        self._unfinished[parcel] = self._future(parcel)
        return lambda: unpack(self._result(parcel))

    def _result(self, parcel: Path) -> bytes:
        for attempt in range(_ATTEMPTS):
            if attempt:
                self._restart()
            if not isinstance(self._unfinished[parcel].exception(), BrokenProcessPool):
                parcel.unlink()
                return self._unfinished.pop(parcel).result()
        raise workers_keep_dying()

    def _restart(self) -> None:
        self._executor.shutdown()
        self._executor = self._start()
        for parcel, future in self._unfinished.items():
            if future.exception():
                self._unfinished[parcel] = self._future(parcel)

    def close(self) -> None:
        if self._unfinished:
            self._lifeline.close()
        self._executor.shutdown(cancel_futures=True)
        self._lifeline.close()
        self._listened.close()
        self._folder.cleanup()


def _prepare_worker(lifeline: Connection, folder: str) -> None:
    """Leave Ctrl-C to the parent, and end as soon as it lets go or is killed."""

    def end_with_parent() -> None:
        lifeline.poll(None)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
