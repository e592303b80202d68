"""From labels to instants, with the faults that users of other tools have met."""

import os
import subprocess
import sys
from datetime import date, datetime

import pytest
from formats import meter_files as files
from formats.meter_files import (
    AUTUMN,
    CANARY,
    CCH_TITLES,
    CUPS,
    DATADIS_TITLES,
    OTHER_CUPS,
    SPRING,
    held,
    instant,
    intervals,
    lines,
    written,
)

JUNE = date(2025, 6, 2)


def datadis(*rows):
    return lines(DATADIS_TITLES, *(f"{CUPS};{row};Real;;;" for row in rows))


def test_a_label_names_the_end_of_its_hour(folder):
    curve = folder.curve(datadis("2022/07/01;10:00;0,001", "2022/07/01;24:00;0,002"))
    assert held(curve) == {
        instant("2022-07-01T09:00+02:00"): 1,
        instant("2022-07-01T23:00+02:00"): 2,
    }


def test_midnight_in_an_exchange_file_is_the_day_before_and_not_utc(folder):
    curve = folder.curve(f"{CUPS};2023/09/10 00:00;1;7;;\n")
    assert held(curve) == {instant("2023-09-09T21:00Z"): 7}


def test_a_stray_zero_hour_is_the_last_of_the_day_before(folder):
    curve = folder.curve(datadis("2026/02/02;23:00;0,001", "2026/02/03;00:00;0,002"))
    assert held(curve)[instant("2026-02-02T23:00+01:00")] == 2


def test_a_zero_hour_that_repeats_hour_24_is_counted_once(folder):
    content = datadis("2026/02/02;24:00;0,005", "2026/02/03;00:00;0", "2026/02/03;01:00;0,007")
    assert folder.curve(content).columns["kwh"].tolist() == [5, 7]
    assert "counted once" in folder.notes(content)


def test_datadis_days_from_zero_to_23_are_ends_with_a_warning(folder):
    content = datadis(*(f"2026/02/03;{hour:02}:00;0,1" for hour in range(24)))
    assert folder.curve(content).start == instant("2026-02-02T23:00+01:00")
    assert "--labels start" in folder.notes(content)
    assert folder.curve(content, labels="start").start == instant("2026-02-03T00:00+01:00")


def test_hour_24_that_excel_shows_as_zero_stays_in_its_own_day(folder):
    rows = intervals(JUNE, 2)
    content = datadis(*(f"{r.start:%d/%m/%Y};{r.end.hour}:00;{r.comma_kwh}" for r in rows))
    assert held(folder.curve(content)) == written(rows)


def test_hour_numbers_from_zero_are_refused_until_settled(folder):
    content = lines(CCH_TITLES, *(f"{CUPS};03/02/2026;{hour};0,1;R" for hour in range(24)))
    assert "--labels" in folder.problem(content)
    assert folder.curve(content, labels="start").start == instant("2026-02-03T00:00+01:00")


def test_an_option_does_not_override_what_a_format_fixes(folder):
    rows = intervals(JUNE)
    for content in (files.cch(rows), files.f5d(rows)):
        assert held(folder.curve(content, labels="start", unit="MWh", clock="utc")) == written(rows)


def test_hour_25_is_the_last_hour_and_not_the_repeated_one(folder):
    rows = (f"{CUPS};27/10/2013;{hour};0,{hour:03};R" for hour in range(1, 26))
    curve = held(folder.curve(lines(CCH_TITLES, *rows)))
    assert curve[instant("2013-10-27T02:00+02:00")] == 3
    assert curve[instant("2013-10-27T02:00+01:00")] == 4
    assert curve[instant("2013-10-27T23:00+01:00")] == 25


def test_hour_25_of_an_ordinary_day_is_refused_unless_empty(folder):
    day = files.cch(intervals(JUNE))
    assert len(folder.curve(day + f"{CUPS};02/06/2025;25;;R\n")) == 24
    assert ":26: '02/06/2025 25' does not exist" in folder.problem(
        day + f"{CUPS};02/06/2025;25;1;R\n"
    )


@pytest.mark.parametrize("filler", [2, 3])
def test_a_zero_in_the_hour_that_march_lacks_is_filler(folder, filler):
    rows = (f"{CUPS};30/03/2025;{h};{0 if h == filler else 1};R" for h in range(1, 25))
    assert folder.curve(lines(CCH_TITLES, *rows)).columns["kwh"].tolist() == [1000] * 23


@pytest.mark.parametrize("convention", "ABC")
@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_a_change_day_with_an_afternoon_hour_missing(folder, day, convention):
    rows = intervals(day)
    del rows[15]
    assert held(folder.curve(files.cch(rows, convention))) == written(rows)


def test_an_autumn_day_of_24_rows_has_a_gap_and_a_warning(folder):
    content = lines(CCH_TITLES, *(f"{CUPS};26/10/2025;{h};1;R" for h in range(1, 25)))
    content += f"{CUPS};27/10/2025;1;1;R\n"
    assert folder.curve(content).columns["kwh"].tolist().count(-1) == 1
    assert "more than one numbering" in folder.notes(content)


def test_local_labels_follow_each_supplys_zone(folder):
    content = lines(CCH_TITLES, f"{CUPS};10/08/2021;22;1;R", f"{OTHER_CUPS}0F;10/08/2021;22;1;R")
    island, mainland = folder.read(content, zones={CUPS: CANARY}).curves
    assert (island.start, mainland.start) == (
        instant("2021-08-10T20:00Z"),
        instant("2021-08-10T19:00Z"),
    )


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_the_season_flag_shows_whose_clock_a_file_keeps(folder, day):
    mainland = intervals(day)
    assert held(folder.curve(files.f5d(mainland), zone=CANARY)) == written(mainland)
    assert "mainland time" in folder.notes(files.f5d(mainland), zone=CANARY)
    if day == SPRING:
        assert "--territory canarias" in folder.problem(files.f5d(intervals(day, zone=CANARY)))


def test_a_season_flag_that_contradicts_the_date_is_not_believed(folder):
    content = f"{CUPS};2025/06/02 01:00;0;7;;\n"
    assert folder.curve(content).start == instant("2025-06-02T00:00+02:00")
    assert "flag" in folder.notes(content)


def test_the_computers_zone_and_locale_change_nothing(folder):
    path = folder.save(files.datadis(intervals(AUTUMN)))
    script = (
        "import sys, pathlib; from tarifdsl.formats.readings import *;"
        "(c,) = read_readings([pathlib.Path(sys.argv[1])], ReadingOptions('Europe/Madrid')).curves;"
        "print(c.start, len(c), {'pandas', 'pydantic'} & set(sys.modules))"
    )
    environment = os.environ | {"TZ": "America/Lima", "LC_ALL": "C"}
    output = subprocess.check_output([sys.executable, "-c", script, path], env=environment)
    assert output.decode().strip() == f"{instant('2025-10-26T00:00+02:00')} 25 set()"


@pytest.mark.parametrize(
    "day",
    [
        "03/12/2025",
        "3/12/25",
        "2025-12-03",
        "2025/12/03",
        "03.12.2025",
        "20251203",
        "3-dic-25",
        "3 de diciembre de 2025",
        "Dec 3, 2025",
        "45994",
        "03/12/2025 0:00",
        "2025-12-03T00:00:00.000+01:00",
    ],
)
def test_date_spellings(folder, day):
    curve = folder.curve(lines(CCH_TITLES, f"{CUPS};{day};1;1;R", f"{CUPS};03/12/2025;2;1;R"))
    assert (curve.start, len(curve)) == (instant("2025-12-03T00:00+01:00"), 2)


@pytest.mark.parametrize(
    "hour", ["13", "13:00", "13:00:00", "1:00 PM", "12-13", "12:00 - 13:00", "0,541666667"]
)
def test_hour_spellings(folder, hour):
    curve = folder.curve(lines(CCH_TITLES, f"{CUPS};03/12/2025;{hour};1;R"))
    assert curve.start == instant("2025-12-03T12:00+01:00")


def test_month_first_dates_are_refused(folder):
    def american(first_day):
        return lines("start,kwh", *(f"{r.start:%m/%d/%Y %H:%M},1" for r in intervals(first_day, 3)))

    assert "month first" in folder.problem(american(date(2025, 1, 1)))
    assert ":26: start: '01/13/2025' is not a date" in folder.problem(american(date(2025, 1, 12)))


def test_a_spreadsheets_own_dates(folder):
    rows = intervals(JUNE, minutes=15)
    cells = [[r.start.replace(tzinfo=None), r.wh / 1000] for r in rows]
    serials = [[45810 + n / 96, r.wh / 1000] for n, r in enumerate(rows)]
    for body in (cells, serials):
        assert held(folder.curve(files.workbook(a=[["start", "kwh"], *body]))) == written(rows)


def test_a_file_may_turn_from_hours_to_quarter_hours(folder):
    hours, quarters = intervals(JUNE), intervals(date(2025, 6, 3), minutes=15)
    for write in (files.datadis, files.f1, files.own):
        fine, coarse = folder.read(write(hours + quarters)).curves
        assert (held(fine), held(coarse)) == (written(quarters), written(hours))


def test_quarter_hours_numbered_through_the_day(folder):
    rows = intervals(AUTUMN, minutes=15)
    body = (f"{CUPS};26/10/2025;{n};{r.comma_kwh};R" for n, r in enumerate(rows, start=1))
    assert held(folder.curve(lines(CCH_TITLES, *body))) == written(rows)


def test_an_unknown_authors_labels_are_read_only_if_they_cover_whole_days(folder):
    rows = intervals(JUNE)

    def table(moments):
        return lines(
            "Fecha;Consumo (kWh)", *(f"{m:%d/%m/%Y %H:%M};{r.comma_kwh}" for m, r in moments)
        )

    assert held(folder.curve(table((r.start, r) for r in rows))) == written(rows)
    assert held(folder.curve(table((r.end, r) for r in rows))) == written(rows)
    partial = table((r.end, r) for r in rows[3:9])
    assert "--labels" in folder.problem(partial)
    assert held(folder.curve(partial, labels="end")) == written(rows[3:9])


def test_24_hours_on_a_day_of_23_need_their_clock_named(folder):
    content = lines("start,kwh", *(f"2025-03-30 {hour:02}:00,1" for hour in range(24)))
    assert ":4: '2025-03-30 02:00' does not exist" in folder.problem(content)
    assert folder.curve(content, clock="winter").end == instant("2025-03-31T00:00+01:00")
    assert folder.curve(content, clock="utc").start == instant("2025-03-30T00:00Z")
    assert len(folder.curve(content, clock="local")) == 23


@pytest.mark.parametrize(
    ("starts", "cause"),
    [
        (["2025-06-02 00:00", "2025-06-02 00:10"], "quarter-hour"),
        (["2025-06-02", "2025-06-03", "2025-06-04"], "not a load curve"),
        (["2025-06-02T00:00Z", "2025-06-02T01:00", "2025-06-02T02:00Z"], ":3: start: some times"),
        (["2025-06-02 00:00", "2205-06-02 01:00"], "not between"),
        (["2025-06-02 00:00", "2025-06-02 01:00", "", "2025-06-02 03:00"], ":4:"),
    ],
)
def test_times_that_make_no_curve(folder, starts, cause):
    assert cause in folder.problem(lines("start,kwh", *(f"{start},1" for start in starts)))


class TestUndatedColumn:
    def column(self, first, values):
        return lines("time;kWh", f"{first};{values[0]}", *(f";{value}" for value in values[1:]))

    def test_a_year_runs_in_elapsed_time(self, folder):
        content = self.column("2022-01-01 0:0:0", range(8760))
        hours = (datetime(2022, 7, 1) - datetime(2022, 1, 1)).days * 24
        assert held(folder.curve(content))[instant("2022-07-01T01:00+02:00")] == hours * 1000
        by_clock = held(folder.curve(content, clock="local"))
        assert by_clock[instant("2022-07-01T00:00+02:00")] == hours * 1000
        assert "elapsed" in folder.notes(content)

    def test_a_length_that_does_not_tell_the_step(self, folder):
        content = self.column("2022-01-01", [1] * 96)
        assert "--minutes" in folder.problem(content)
        assert folder.curve(content, minutes=15).end == instant("2022-01-02T00:00+01:00")

    def test_an_empty_cell_is_a_gap_and_shifts_nothing(self, folder):
        curve = folder.curve(self.column("2022-01-01", [1, "", *[3] * 22]), minutes=60)
        assert curve.columns["kwh"].tolist() == [1000, -1, *[3000] * 22]

    def test_a_first_time_after_midnight_may_be_an_end(self, folder):
        content = self.column("2022-01-01 01:00", [1] * 24)
        assert "--labels" in folder.problem(content, minutes=60)
        assert folder.curve(content, minutes=60, labels="end").start == instant(
            "2022-01-01T00:00+01:00"
        )

    def test_a_sum_under_the_values_is_not_a_reading(self, folder):
        assert len(folder.curve(self.column("2022-01-01", [2] * 24 + [48]), minutes=60)) == 24
