"""Supplies meet their readings however the files are cut, and bad ones stop nothing else."""

import zipfile
from decimal import Decimal

import pandas as pd
import pytest
from support.portfolios import (
    all_bills,
    long_frame,
    members,
    table,
    write_curves,
    write_portfolio,
)

import tarifdsl

ORDERS = {
    "by supply": lambda rows: rows,
    "by time": lambda rows: rows.sort_values("start", kind="stable"),
    "shuffled": lambda rows: rows.sample(frac=1, random_state=1),
}


def write_table(rows, path):
    rows.to_parquet(path) if path.suffix == ".parquet" else rows.to_csv(path, index=False)
    return path


def billed(folder, readings, some=None):
    return tarifdsl.compute_bills(write_portfolio(folder, some or members()), readings)


def but(position):
    return members()[:position] + members()[position + 1 :]


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("name", ["all.parquet", "all.csv"])
def test_one_large_table_in_any_order(tmp_path, small_slices, order, name):
    rows = ORDERS[order](long_frame(members())).reset_index(drop=True)
    result = billed(tmp_path, write_table(rows, tmp_path / name))
    assert (table(result.to_frame()), result.problems) == (all_bills(members()), ())


def test_a_supplys_days_spread_over_files_archives_and_large_tables(tmp_path, small_slices):
    rows, folder = long_frame(members()), tmp_path / "in"
    folder.mkdir()
    write_table(rows[rows["start"].dt.day == 28].reset_index(drop=True), folder / "z.parquet")
    with zipfile.ZipFile(folder / "days.zip", "w") as archive:
        archive.writestr("large.csv", rows[rows["start"].dt.day > 28].to_csv(index=False))
        for cups, own in rows[rows["start"].dt.day < 28].groupby("cups"):
            archive.writestr(f"{cups}.csv", own.to_csv(index=False))
    result = billed(tmp_path, folder)
    assert (result.problems, table(result.to_frame())) == ((), all_bills(members()))


def test_a_frame_and_only_some_of_its_supplies(tmp_path, small_groups):
    result = billed(tmp_path, long_frame(members()), members()[1:6])
    assert table(result.to_frame()) == all_bills(members()[1:6])


def test_a_later_file_replaces_an_earlier_one_whichever_is_large(tmp_path, small_slices):
    rows = long_frame(members())
    stale = write_table(members()[2].frame().head(50).assign(kwh=999), tmp_path / "stale.csv")
    result = billed(tmp_path, [stale, write_table(rows, tmp_path / "all.parquet")])
    assert table(result.to_frame()) == all_bills(members())


@pytest.mark.parametrize(("name", "titles"), [("all.parquet", 0), ("all.csv", 1)])
def test_a_bad_row_of_a_large_table_spoils_only_its_supply(tmp_path, small_slices, name, titles):
    rows = ORDERS["by time"](long_frame(members())).reset_index(drop=True)
    bad = rows.index[rows["cups"] == members()[3].cups][-5]
    rows.loc[bad, "kwh"] = -2
    result = billed(tmp_path, write_table(rows, tmp_path / name))
    assert table(result.to_frame()) == all_bills(but(3))
    assert f"{name}:{bad + 1 + titles}: the energy -2" in str(result.problems[0])
    assert f"no readings of {members()[3].cups}" in str(result.problems[1])


def test_a_large_csv_joined_from_downloads_with_a_row_that_lost_its_cups(tmp_path, small_slices):
    parts = [each.frame().to_csv(index=False, lineterminator="\r\n") for each in members()]
    text = "\r\n".join(parts) + ",2026-04-03T00:00:00+00:00,1,0,0\r\nTotal,,12,,\r\n"
    (tmp_path / "all.csv").write_bytes(text.encode("utf-8-sig"))
    result = billed(tmp_path, tmp_path / "all.csv")
    assert table(result.to_frame()) == all_bills(members())
    (problem,) = result.problems
    assert (problem.origin.line, "no CUPS" in str(problem)) == (text.count("\n") - 1, True)


def test_a_large_file_of_the_distributors_with_no_titles(tmp_path, small_slices):
    homes = [tarifdsl.Supply("2.0TD", (Decimal(4),) * 2, cups=each.cups) for each in members()]
    ends = pd.date_range("2026-01-02 01:00", periods=24 * 10, freq="h")
    lines = (
        f"{home.cups}0F;{end:%Y/%m/%d %H:%M};0;{1000 * n};;;;;;1;1;INV1;\n"
        for end in ends
        for n, home in enumerate(homes)
    )
    (tmp_path / "F5D_0021_0999_20260115.0").write_text("".join(lines))
    bills = tarifdsl.compute_bills(homes, tmp_path / "F5D_0021_0999_20260115.0").bills
    energies = [[n.quantity.value for n in b.lines if n.term == "toll_energy"] for b in bills]
    # Five working days, as 6 January is a holiday.
    assert energies == [[40 * n, 40 * n, 160 * n] for n in range(7)]


def test_nothing_is_taken_from_a_large_file_that_is_damaged_halfway(tmp_path, small_slices):
    path = tmp_path / "all.parquet"
    long_frame(members()[:6]).to_parquet(path, row_group_size=700)
    content = bytearray(path.read_bytes())
    content[len(content) // 2 : len(content) * 3 // 4] = b"\xff" * (
        len(content) * 3 // 4 - len(content) // 2
    )
    path.write_bytes(content)
    result = billed(tmp_path, [path, write_curves(tmp_path, members()[6:])])
    assert table(result.to_frame()) == all_bills(members()[6:])
    assert "all.parquet: the Parquet file is damaged" in str(result.problems[0])


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        (",6.1TD,", ",6.9TD,", "'6.9TD' is not known"),
        (",canarias,,", ",canarias,,much", "is not a number"),
        (",canarias,,", ",canarias,,-", "cannot be negative"),
        (",canarias,,", ",canarias,,99", "correct the supply"),
    ],
)
def test_a_bad_row_of_the_portfolio(tmp_path, small_groups, right, wrong, complaint):
    portfolio = write_portfolio(tmp_path, members())
    lines = portfolio.read_text().splitlines()
    lines[3] = lines[3].replace(right, wrong)
    portfolio.write_text("\n".join(lines) + "\n")
    result = tarifdsl.compute_bills(portfolio, long_frame(members()))
    assert table(result.to_frame()) == all_bills(but(2))
    (problem,) = result.problems
    assert (problem.origin.line, result.exit_status) == (4, 2)
    assert complaint in str(problem)


def test_a_supply_whose_amounts_overflow_leaves_its_group_standing(tmp_path):
    homes = [
        tarifdsl.Supply("6.1TD", (Decimal(kw),) * 6, cups=each.cups)
        for each, kw in zip(members(), (100, "1e20", 100), strict=False)
    ]
    result = tarifdsl.compute_bills(homes, long_frame(members()[:3]))
    assert {bill.cups for bill in result.bills} == {homes[0].cups, homes[2].cups}
    assert [homes[1].cups in str(p) and "enormous" in str(p) for p in result.problems] == [True]


def test_unreadable_files_and_readings_with_no_cups_are_nobodys(tmp_path, small_groups):
    folder = write_curves(tmp_path, members()[:6])
    (folder / "empty.csv").touch()
    (folder / "letter.txt").write_text("Dear customer")
    members()[6].frame().drop(columns="cups").to_csv(folder / "whose.csv", index=False)
    result = billed(tmp_path, folder)
    assert table(result.to_frame()) == all_bills(members()[:6])
    names = [problem.origin.file.rpartition("/")[2] for problem in result.problems]
    assert names == ["empty.csv", "letter.txt", "portfolio.csv"]
