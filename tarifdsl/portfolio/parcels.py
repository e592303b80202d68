"""Tasks and results as pickles, which is all that a pool or a scheduler sees of them."""

from __future__ import annotations

import pickle
import threading
from pathlib import Path
from typing import Any

from tarifdsl.base.errors import InputError, TarifdslError
from tarifdsl.base.text import Text
from tarifdsl.base.version import VERSION
from tarifdsl.engine.rulebook import rulebook_with
from tarifdsl.portfolio.run import perform

# A Dask worker may have several threads, and compiled rules keep caches that they would share.
_ONE_AT_A_TIME = threading.Lock()


def edition() -> str:
    """What two processes must have in common to give the same results."""
    return f"{VERSION}+{rulebook_with().digest}"


def work(expected_edition: str, parcel: bytes | Path) -> bytes:
    """Run a task on a worker. Bad input that spoils the whole job comes back as its error."""
    with _ONE_AT_A_TIME:
        try:
            if edition() != expected_edition:
                raise other_edition(edition(), expected_edition)
            outcome = perform(_opened(parcel))
        except TarifdslError as error:
            outcome = error
        return pickle.dumps(outcome, protocol=5)


def _opened(parcel: bytes | Path) -> Any:
    if isinstance(parcel, bytes):
        return pickle.loads(parcel)
    with parcel.open("rb") as file:
        return pickle.load(file)


def unpack(parcel: bytes) -> Any:
    if isinstance(outcome := pickle.loads(parcel), TarifdslError):
        raise outcome
    return outcome


def other_edition(found: object, expected: str) -> InputError:
    return InputError(
        Text(
            "un trabajador no tiene tarifdsl {expected} ({found})",
            "a worker does not have tarifdsl {expected} ({found})",
        ).format(found=found, expected=expected),
        Text(
            "instale la misma versión en el planificador y en todos los trabajadores",
            "install the same version on the scheduler and on every worker",
        ),
    )


def workers_keep_dying() -> InputError:
    return InputError(
        Text(
            "los procesos de trabajo mueren una y otra vez, quizá por falta de memoria",
            "the worker processes keep dying, perhaps for lack of memory",
        ),
        Text("use menos procesos, o --jobs 1", "use fewer processes, or --jobs 1"),
    )
