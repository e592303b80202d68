"""Several files at once: overlapping ones replace each other and are never added."""

from datetime import date
from itertools import permutations

import numpy as np
from formats import meter_files as files
from formats.meter_files import held, instant, intervals, lines, written

from tarifdsl.model.curves import curve_for
from tarifdsl.model.readings import Curve

JUNE = date(2025, 6, 2)
START, END = instant("2025-06-02T00:00+02:00"), instant("2025-06-03T00:00+02:00")


def flat(wh, days=1, minutes=60):
    return intervals(JUNE, days, minutes, wh=lambda _: wh)


def test_overlapping_downloads_are_not_added(folder):
    rows = intervals(JUNE, 3)
    assert held(folder.curve(files.cch(rows[:48]), files.datadis(rows[24:]))) == written(rows)
    assert folder.notes(files.cch(rows[:48]), files.datadis(rows[24:])) == ""


def test_of_two_downloads_the_last_given_prevails_and_says_so(folder):
    first, second = files.cch(flat(1, 2)), files.cch(flat(2))
    assert folder.curve(first, second).columns["kwh"].tolist() == [2] * 24 + [1] * 24
    assert "24 intervals are replaced by those of" in folder.notes(first, second)


def test_the_billed_cch_cons_prevails_over_datadis(folder):
    old_datadis = files.datadis(flat(2)).replace(";;;", "").replace(files.DATADIS_TITLES[43:], "")
    for download in (files.datadis(flat(2)), old_datadis):
        assert set(folder.curve(files.cch(flat(1)), download).columns["kwh"]) == {1}


def test_rectified_then_billed_then_later_versions_prevail_in_any_order(folder):
    paths = [
        folder.save(files.f5d(flat(1)[:4], tail=";"), "P5D_0021_0001_20250901.0"),
        folder.save(files.f5d(flat(2)[:3]), "F5D_0021_0001_20250701.9"),
        folder.save(files.f5d(flat(3)[:2]), "F5D_0021_0001_20250701.10"),
        folder.save(files.f5d(flat(4)[:1]), "RF5D_0021_0001_20250615.0"),
    ]
    for order in permutations(paths):
        assert folder.curve(*order).columns["kwh"].tolist() == [4, 3, 2, 1]


def test_a_real_reading_prevails_over_an_estimate_unless_that_was_billed(folder):
    real, estimate = files.cch(flat(1)), files.cch(flat(2, 2), flag="E")
    curve = folder.curve(real, estimate)
    assert curve.columns["kwh"].tolist() == [1] * 24 + [2] * 24
    assert curve.estimated.tolist() == [False] * 24 + [True] * 24
    billed = files.f5d(flat(3), tail=";;;;;5;1;INV;")
    assert set(folder.curve(billed, real).columns["kwh"]) == {3}


def test_a_gap_erases_nothing(folder):
    holed = files.cch(flat(1)).replace(";5;0,001", ";5;")
    assert set(folder.curve(files.cch(flat(1)), holed).columns["kwh"]) == {1}


def test_files_of_different_precision(folder):
    curve = folder.curve("start,kwh\n2025-06-02 00:00,0.0001\n", "start,kwh\n2025-06-02 02:00,1\n")
    assert (curve.decimals, curve.columns["kwh"].tolist()) == (4, [1, -1, 10_000])


def test_repeats_within_one_file(folder):
    rows = intervals(files.AUTUMN)
    twice = lines(files.CCH_TITLES, *files.cch_rows(rows, "B") * 2)
    assert held(folder.curve(twice)) == written(rows)
    assert set(folder.curve(files.f5d(flat(1) + flat(2))).columns["kwh"]) == {2}
    assert ":26: the interval at 2025-06-02 00:00+02:00" in folder.problem(
        files.own(flat(1) + flat(2))
    )
    assert "give their CUPS" in folder.problem(files.cch(flat(1) + flat(2), cups=""))


def test_a_bad_file_does_not_stop_the_rest(folder):
    readings = folder.read("nonsense", files.cch(flat(1)), folder.path / "absent")
    assert (len(readings.curves), len(readings.problems)) == (1, 2)


def test_a_billed_hourly_curve_prevails_over_quarter_hours_that_contradict_it(folder):
    quarters = files.p2(flat(1000, minutes=15))
    agreeing = folder.read(files.f1(flat(4000)), quarters).curves
    assert curve_for(agreeing, START, END).minutes == 15
    revised = folder.read(files.f1(flat(9000)), quarters).curves
    assert set(curve_for(revised, START, END).columns["kwh"]) == {9000}


def curve(minutes, values, start=0):
    return Curve(None, start, minutes, {"kwh": np.array(values)})


def test_curve_for_takes_the_finest_without_gaps():
    hours, quarters = curve(60, [9, 9]), curve(15, [1, 1, 1, 1, 1, -1, 1, 1])
    assert curve_for([hours, quarters], 0, 3600) is quarters
    assert curve_for([hours, quarters], 0, 7200) is hours
    assert curve_for([hours, quarters], 7200, 10_800) is None
    assert curve_for([quarters], 0, 10_800) is quarters


def test_curve_for_combines_at_the_coarser_resolution():
    hours, quarters = curve(60, [9]), curve(15, [1, 1, 2, 3, 4, 5], start=2700)
    combined = curve_for([quarters, hours], 0, 10_800)
    assert (combined.minutes, combined.window("kwh", 0, 10_800).tolist()) == (60, [9, 10, -1])
