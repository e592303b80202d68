import pytest

from tarifdsl.formats.readings.large import parquet, text
from tarifdsl.portfolio import intake, roster, spool


@pytest.fixture
def small_groups(monkeypatch):
    """Scale every limit down, so that a few supplies take the paths that thousands do."""
    monkeypatch.setattr(roster, "SUPPLIES_IN_A_PILE", 2)
    monkeypatch.setattr(roster, "GROUP_BYTES", 1)
    monkeypatch.setattr(intake, "BATCH_FILES", 3)
    monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 1000)


@pytest.fixture
def small_slices(monkeypatch, small_groups):
    monkeypatch.setattr(parquet, "ROWS_AT_ONCE", 700)
    monkeypatch.setattr(text, "BYTES_AT_ONCE", 40_000)
