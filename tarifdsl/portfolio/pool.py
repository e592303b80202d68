"""Worker processes on this machine."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import shutil
import signal
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from tempfile import TemporaryDirectory

from tarifdsl.portfolio.parcels import edition, unpack, work, workers_keep_dying
from tarifdsl.portfolio.run import Item
from tarifdsl.portfolio.spool import no_room

_ATTEMPTS = 3


class Pool:
    """Each process has its own pipe and a thread that waits on it, so its death spoils no other.

    The standard library's pools share their pipes, and can hang when a process is killed.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        try:
            # A pipe would copy a group's readings several times. Only the user can open this.
            self._folder = TemporaryDirectory(prefix="tarifdsl-", ignore_cleanup_errors=True)
        except OSError as error:
            raise no_room(error) from None
        self._edition = edition()
        self._numbers = count()
        self._threads = ThreadPoolExecutor(size)
        self._own = threading.local()
        self._lock = threading.Lock()
        self._started: list[tuple[BaseProcess, Connection]] = []
        self._is_closed = False

    def submit(self, task: Callable[[], Item]) -> Callable[[], Item]:
        parcel = Path(self._folder.name, str(next(self._numbers)))
        try:
            with parcel.open("wb") as file:
                pickle.dump(task, file, protocol=5)
        except OSError as error:
            raise no_room(error) from None
        future = self._threads.submit(self._hand_over, parcel)
        return lambda: unpack(future.result())

    def _hand_over(self, parcel: Path) -> bytes:
        for _ in range(_ATTEMPTS):
            try:
                pipe = self._own.pipe = getattr(self._own, "pipe", None) or self._start()
                pipe.send((self._edition, parcel))
                outcome: bytes | Exception = pipe.recv()
            except (EOFError, OSError):
                self._own.pipe = None
                continue
            parcel.unlink()
            if isinstance(outcome, Exception):
                raise outcome
            return outcome
        raise workers_keep_dying()

    def _start(self) -> Connection:
        # Forking would copy the locks of Arrow's threads, and of the caller's.
        context = multiprocessing.get_context("spawn")
        with self._lock:
            if self._is_closed:
                raise EOFError
            ours, theirs = context.Pipe()
            with theirs:
                process = context.Process(target=_serve, args=(theirs, self._folder.name))
                process.start()
            self._started.append((process, ours))
        return ours

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        for process, _ in self._started:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process, pipe in self._started:
            process.join()
            pipe.close()
        self._folder.cleanup()


def _serve(pipe: Connection, folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C for all.
    watcher = threading.Thread(target=_end_with_parent, args=(folder,), daemon=True)
    watcher.start()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(_outcome(*pipe.recv()))
    watcher.join()


def _outcome(expected_edition: str, parcel: Path) -> bytes | Exception:
    try:
        return work(expected_edition, parcel)
    except Exception as bug:
        bug.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return bug


def _end_with_parent(folder: str) -> None:
    """Leave nothing behind a parent that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)
