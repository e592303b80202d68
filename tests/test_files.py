import pytest

from tarifdsl.base.errors import InputError
from tarifdsl.base.files import atomic_output, decode

WORDS = "Energía: 5 €, año"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_text_reads_the_same_however_it_was_saved(encoding):
    assert decode(("start;" * 5 + WORDS).encode(encoding)) == "start;" * 5 + WORDS


def test_a_stray_byte_does_not_garble_the_rest():
    assert decode(WORDS.encode() + " nº".encode("cp1252")) == WORDS + " nº"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")
    with pytest.raises(InputError), atomic_output(path) as partial:
        partial.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("result.csv", "old")]
