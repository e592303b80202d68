"""The workers of a dask.distributed scheduler."""

from __future__ import annotations

import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.portfolio.parcels import edition, other_edition, unpack, work, workers_keep_dying
from tarifdsl.portfolio.run import Item

CONNECT_SECONDS = 10
WAIT_FOR_WORKERS_SECONDS = 60
_POLL_SECONDS = 2
_FETCH_SECONDS = 120


class Cluster:
    """A task carries all that it needs, so the scheduler can give a dead worker's to another."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                Text("--scheduler necesita Dask", "--scheduler needs Dask"),
                Text(
                    "instálelo con: pip install 'tarifdsl[dask]'",
                    "install it with: pip install 'tarifdsl[dask]'",
                ),
            ) from None
        self._dask: Any = distributed
        self._origin = Origin(address)
        try:
            # A client takes long to give up on an address that is not one.
            self._dask.comm.get_address_host_port(address)
            self._client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError, ImportError):
            raise self._out_of_reach() from None
        self.size = 1
        try:
            with self._reporting():
                self._count_workers()
        except BaseException:
            self.close()
            raise

    def _count_workers(self) -> None:
        """Workers come and go. With none, wait a while for one."""
        deadline = time.monotonic() + WAIT_FOR_WORKERS_SECONDS
        while not (workers := len(self._client.nthreads())):
            if time.monotonic() > deadline:
                raise InputError(
                    Text("el planificador no tiene trabajadores", "the scheduler has no workers"),
                    Text("inícielos con «dask worker»", "start them with 'dask worker'"),
                    self._origin,
                )
            time.sleep(0.2)
        self.size, self._counted_at = workers, time.monotonic()

    def submit(self, task: Callable[[], Item]) -> Callable[[], Item]:
        parcel = pickle.dumps(task, protocol=5)
        with self._reporting(), warnings.catch_warnings():
            # Dask advises scattering large arguments, but those are lost when a worker dies.
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(work, edition(), parcel, pure=False)
        return lambda: unpack(self._result(future))

    def _result(self, future: Any) -> bytes:
        with self._reporting():
            while True:
                if time.monotonic() > self._counted_at + _POLL_SECONDS:
                    self._count_workers()
                with suppress(TimeoutError):
                    patience = _FETCH_SECONDS if future.done() else _POLL_SECONDS
                    result: bytes = future.result(patience)
                    return result

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except self._dask.KilledWorker:
            raise workers_keep_dying() from None
        except (OSError, CancelledError):
            raise self._out_of_reach() from None
        except (ImportError, RuntimeError) as error:
            # The scheduler reports so that it cannot import the task's function.
            if isinstance(error, ImportError) or "deserializ" in str(error):
                raise other_edition(str(error).partition("\n")[0][:80], edition()) from None
            if self._client.status != "running":
                raise self._out_of_reach() from None
            raise

    def _out_of_reach(self) -> InputError:
        return InputError(
            Text("no hay conexión con el planificador", "there is no connection to the scheduler"),
            Text(
                "compruebe que «dask scheduler» está en marcha, y su dirección: tcp://equipo:8786",
                "check that 'dask scheduler' is running, and its address: tcp://host:8786",
            ),
            self._origin,
        )

    def close(self) -> None:
        with suppress(OSError, CancelledError):
            self._client.close(CONNECT_SECONDS)
