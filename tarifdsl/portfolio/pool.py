"""Worker processes on this machine."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection

from tarifdsl.portfolio.parcels import edition, work, workers_keep_dying

_ATTEMPTS = 3
_MOST_PROCESSES = 61 if os.name == "nt" else 1024


class Pool:
    """If a process dies, the pool is made anew and the unfinished tasks run again."""

    def __init__(self, size: int) -> None:
        self.size = min(size, _MOST_PROCESSES)
        # Forking would copy the locks of Arrow's threads, and of the caller's.
        self._context = multiprocessing.get_context("spawn")
        self._listened, self._lifeline = self._context.Pipe(duplex=False)
        self._executor = self._start()
        self._unfinished: dict[object, tuple[bytes, Future[bytes]]] = {}

    def _start(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self.size, self._context, _prepare_worker, (self._listened,))

    def _future(self, parcel: bytes) -> Future[bytes]:
        try:
            return self._executor.submit(work, edition(), parcel)
        except BrokenProcessPool as error:
            failed: Future[bytes] = Future()
            failed.set_exception(error)
            return failed

    def submit(self, parcel: bytes) -> Callable[[], bytes]:
        ticket = object()
        self._unfinished[ticket] = parcel, self._future(parcel)
        return lambda: self._result(ticket)

    def _result(self, ticket: object) -> bytes:
        for attempt in range(_ATTEMPTS):
            if attempt:
                self._restart()
            if not isinstance(self._unfinished[ticket][1].exception(), BrokenProcessPool):
                return self._unfinished.pop(ticket)[1].result()
        raise workers_keep_dying()

    def _restart(self) -> None:
        self._executor.shutdown()
        self._executor = self._start()
        for ticket, (parcel, future) in self._unfinished.items():
            if future.exception():
                self._unfinished[ticket] = parcel, self._future(parcel)

    def close(self) -> None:
        if self._unfinished:
            self._lifeline.close()
        self._executor.shutdown(cancel_futures=True)
        self._lifeline.close()
        self._listened.close()


def _prepare_worker(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end as soon as it lets go or is killed."""

    def end_with_parent() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
