"""Folders, archives and the limits on them."""

import bz2
import gzip
import zipfile
from io import BytesIO

import pytest
import xlsxwriter
from formats import meter_files as files

from tarifdsl.formats import sources
from tarifdsl.formats.readings import assembly
from tarifdsl.formats.sources import Source, iter_sources


def zipped(members):
    content = BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def listed(folder, path):
    prefix = f"{folder.path}/"
    return [
        (item.name.removeprefix(prefix), item.content)
        if isinstance(item, Source)
        else item.message.en.removeprefix(prefix)
        for item in iter_sources([path])
    ]


def test_a_folder_is_walked_in_order_without_junk_or_loops(folder):
    for name in ("b", "a/z", ".DS_Store", "~$book.xlsx", "Thumbs.db", ".git/x"):
        folder.save("1", name)
    (folder.path / "a" / "loop").symlink_to(folder.path)
    assert listed(folder, folder.path) == [("a/z", b"1"), ("b", b"1")]


def test_archives_are_told_by_content_and_a_workbook_is_not_one(folder):
    book = files.workbook(a=[[1]])
    members = {"b": bz2.compress(b"2"), "a": gzip.compress(b"1"), "__MACOSX/._a": "x", "c": book}
    path = folder.save(zipped(members | {"d": zipped({"e": "3"})}), "x.csv")
    assert listed(folder, path) == [
        ("x.csv/a", b"1"),
        ("x.csv/b", b"2"),
        ("x.csv/c", book),
        ("x.csv/d/e", b"3"),
    ]


def test_a_bad_member_does_not_stop_the_rest(folder):
    bad, good = listed(folder, folder.save(zipped({"a": gzip.compress(b"1")[:-6], "b": "2"})))
    assert bad.startswith("file/a: the archive is damaged")
    assert good == ("file/b", b"2")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (zipped({}), "holds no files"),
        (zipped({"a": "1"})[:40], "damaged"),
        (bz2.compress(b"1")[:-4], "damaged"),
        (b"Rar!\x1a\x07\x00", "RAR archives are not read"),
        (zipped({"a": zipped({"b": zipped({"c": zipped({"d": "1"})})})}), "limit of 3 archives"),
    ],
    ids=range(6),
)
def test_a_file_that_cannot_be_used(folder, content, cause):
    (message,) = listed(folder, folder.save(content))
    assert cause in message


def test_an_empty_folder_is_an_error(folder):
    assert "holds no files" in listed(folder, folder.path)[0]


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a": content})])
def test_an_archive_that_grows_too_much_is_refused(folder, pack):
    (message,) = listed(folder, folder.save(pack(bytes(sources.ALWAYS_UNPACKED_BYTES + 1))))
    assert "limit of 32 MB once unpacked" in message


def test_too_many_members(folder, monkeypatch):
    monkeypatch.setattr(sources, "MAX_MEMBERS", 3)
    (message,) = listed(folder, folder.save(zipped(dict.fromkeys("abcd", "1"))))
    assert "limit of 3 members" in message


def test_too_large_a_file_is_refused_unread(folder):
    path = folder.save("")
    with path.open("wb") as file:
        file.truncate(sources.MAX_FILE_BYTES + 1)
    assert "limit of 512 MB" in folder.problem(path)


def test_a_stray_cell_in_a_sheets_far_corner(folder):
    content = BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "start")
        sheet.write("XFD1048576", 1)
    assert "million cells" in folder.problem(content.getvalue())


def test_a_few_rows_decades_apart(folder):
    supplies = range(assembly.MAX_GAP_INTERVALS // 3_000_000 + 1)
    rows = (f"S{n},{year}-01-01 00:15,1" for n in supplies for year in (1991, 2099))
    assert "intervals with no reading" in folder.problem(files.lines("cups,start,kwh", *rows))
