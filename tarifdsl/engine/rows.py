"""The unit of evaluation: one stretch of one bill."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

from tarifdsl.engine.contracts import Contract
from tarifdsl.engine.request import BillRequest


class Row(NamedTuple):
    bill: int
    request: BillRequest
    contract: Contract
    first_day: date
    last_day: date
