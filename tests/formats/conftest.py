import pytest
from formats.meter_files import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
