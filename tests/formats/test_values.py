"""Numbers, units, gaps and flags in curves."""

import json
from datetime import date

import pytest
from formats import meter_files as files
from formats.meter_files import CCH_TITLES, CUPS, DATADIS_TITLES, OTHER_CUPS, intervals, lines

JUNE = date(2025, 6, 2)


def table(values, title="kwh", separator=";", minutes=60):
    rows = zip(intervals(JUNE, minutes=minutes), values, strict=False)
    body = (f"{r.start.isoformat()}{separator}{value}" for r, value in rows)
    return lines(f"start{separator}{title}", *body)


def kwh(curve, column="kwh"):
    return curve.columns[column].tolist()


@pytest.mark.parametrize(
    ("values", "separator", "wh"),
    [
        (["1,234", "2"], ";", [1234, 2000]),
        (["1.234", "2"], ",", [1234, 2000]),
        (["1.234", "0,5"], ";", [1_234_000, 500]),
        (["1.234", "0.5"], ";", [1234, 500]),
        (["1.234,5", "1.000"], ";", [1_234_500, 1_000_000]),
        (['"1,234.5"', '"1,000"'], ",", [1_234_500, 1_000_000]),
        (["1 234,5", "1\u00a0000"], "\t", [1_234_500, 1_000_000]),
        (["1,5E+03", "2e-3", " 4 "], "|", [1_500_000, 2, 4000]),
        (["0.30000000000000004", "0.1"], ",", [300, 100]),
    ],
)
def test_number_spellings(folder, values, separator, wh):
    curve = folder.curve(table(values, separator=separator))
    assert (kwh(curve), curve.decimals) == (wh, 3)


def test_a_mark_that_could_be_either_is_refused_until_named(folder):
    content = table(["950", "1.234"])
    assert ":3: kwh: '1.234' is ambiguous" in folder.problem(content)
    assert kwh(folder.curve(content, decimal="comma")) == [950_000, 1_234_000]
    assert kwh(folder.curve(content, decimal="point")) == [950_000, 1234]


def test_watt_hours_with_thousands_points(folder):
    assert kwh(folder.curve(table(["950", "1.234"], "Consumo (Wh)"))) == [950, 1234]


def test_a_numeric_cell_says_nothing_about_the_text_cells_beside_it(folder):
    cells = [
        [r.start.isoformat(), v]
        for r, v in zip(intervals(JUNE), [1.234, "0,5", "2,345"], strict=False)
    ]
    assert kwh(folder.curve(files.workbook(a=[["start", "kwh"], *cells]))) == [1234, 500, 2345]


def test_more_decimals_are_kept(folder):
    curve = folder.curve(table(["0,12345", "1"]))
    assert (kwh(curve), curve.decimals) == ([12345, 100_000], 5)


def test_mean_power_becomes_energy(folder):
    curve = folder.curve(table(["468", "0,001"], "Potencia (kW)", minutes=15))
    assert [value / 10**curve.decimals for value in kwh(curve)] == [117, 0.00025]


def test_a_title_without_a_unit_is_noted_and_can_be_settled(folder):
    content = table([5] * 24, "Valor").replace("start", "time")
    assert "--unit" in folder.notes(content)
    assert kwh(folder.curve(content))[0] == 5000
    assert kwh(folder.curve(content, unit="Wh"))[0] == 5


@pytest.mark.parametrize("blank", ["", "Sin dato", "null", "-", "NaN", "#N/A"])
def test_a_gap_is_not_a_zero(folder, blank):
    assert kwh(folder.curve(table(["0,000", blank, "1"]))) == [0, -1, 1000]


def test_two_missing_days_are_48_missing_hours(folder):
    rows = intervals(JUNE, 4)
    assert kwh(folder.curve(files.cch(rows[:24] + rows[72:]))).count(-1) == 48


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (["1", "abc"], ":3: kwh: 'abc' is not a number"),
        (["1", "1.2.3"], "not a number"),
        (["1", "inf"], "not a number"),
        (["1", "-0,5"], ":3: the energy -0,5 is negative"),
        (["1", "1e30"], "too much"),
        (["", ""], "holds no readings"),
        ([], "holds no readings"),
    ],
)
def test_values_that_cannot_be_readings(folder, values, cause):
    assert cause in folder.problem(table(values))


def test_only_the_surplus_is_export(folder):
    content = lines(DATADIS_TITLES, f"{CUPS};2025/06/02;13:00;0,000;Estimada;1,200;1,700;0,500")
    curve = folder.curve(content)
    assert {name: v.tolist() for name, v in curve.columns.items()} == {
        "kwh": [0],
        "export_kwh": [1200],
    }
    assert curve.estimated.tolist() == [True]


def test_an_empty_surplus_column_is_not_zero_surplus(folder):
    assert "export_kwh" not in folder.curve(files.datadis(intervals(JUNE))).columns


@pytest.mark.parametrize(
    "titles",
    [
        "CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kwh;REAL/ESTIMADO",
        "CUPS;Data;Hora;AE_kWh;AS_kWh;AE_AUTOCONS_kWh;LECTURA REAL/ESTIMADA",
        "CUPS;Fecha;Hora;EHCR (kWh);EHEX (kWh);EHAC (kWh);Metodo_obtencion",
    ],
)
def test_import_and_export_in_one_hour_are_netted_only_on_request(folder, titles):
    content = lines(titles, f"{CUPS};02/06/2025;13;0,5;0,2;9;E", f"{CUPS};02/06/2025;14;;;;R")
    gross, net = folder.curve(content), folder.curve(content, net=True)
    assert (kwh(gross), kwh(gross, "export_kwh")) == ([500, -1], [200, -1])
    assert (kwh(net), kwh(net, "export_kwh")) == ([300, -1], [0, -1])
    assert gross.estimated.tolist() == [True, False]


def test_method_5_is_an_estimate_in_f5d_and_a_reading_in_f1(folder):
    rows = intervals(JUNE)
    assert folder.curve(files.f5d(rows, tail=";;;;;05;1;INV;")).estimated.all()
    assert not folder.curve(files.f1(rows, method=5)).estimated.any()
    assert folder.curve(files.f1(rows, method=22)).estimated.all()


def test_exchange_fields_by_position(folder):
    head = f"{CUPS};11;2025/06/02 01:00:00;1;"
    for line in (
        f"{CUPS};2025/06/02 01:00;1;1000;2000;3000;4000;5000;6000;1;1;INV;8;9;",
        head + "1;2;3;4;5;6;0;0;1;1;",
        head + "1;0;2;0;3;0;4;0;5;0;6;0;0;128;0;128;1;1",
    ):
        columns = {name: v.tolist() for name, v in folder.curve(line).columns.items()}
        assert columns == {
            "kwh": [1000],
            "export_kwh": [2000],
            "kvarh_q1": [3000],
            "kvarh_q4": [6000],
        }


def test_a_value_of_invalid_quality_is_a_gap(folder):
    rows = intervals(JUNE, minutes=15)[:2]
    content = files.p2(rows).replace(";0.101;0;", ";0.101;132;")
    assert kwh(folder.curve(content)) == [100, -1]


def test_self_consumption_files_are_never_grid_import(folder):
    line = f"{CUPS};2025/06/02 13:00;1;7;9;;;;;;;INV;\n"
    assert list(folder.curve(line, name="A5D_0189_0373_20250701.0").columns) == [
        "self_consumed_kwh"
    ]
    assert kwh(folder.curve(line, name="b5d_0189_0373_20250701.0"), "generated_kwh") == [9]
    assert "only the name tells" in folder.problem(line, name="F5D/renamed.txt")


def test_an_empty_datadis_answer_is_no_data_and_says_why(folder):
    answer = {"timeCurve": [], "distributorError": [{"errorDescription": "Sin datos"}]}
    assert "holds no data: the distributor answered 'Sin datos'" in folder.problem(
        json.dumps(answer)
    )


class TestCups:
    def test_20_and_22_characters_are_one_supply(self, folder):
        rows = intervals(JUNE)
        content = lines(
            CCH_TITLES,
            *files.cch_rows(rows[:9]),
            *files.cch_rows(rows[9:], cups=CUPS.lower() + "0f"),
        )
        assert (folder.curve(content).cups, len(folder.curve(content))) == (CUPS + "0F", 24)

    @pytest.mark.parametrize("cups", ["", "ES00XXXXXXXXXXXXXXXX", "ES0021************ZG"])
    def test_a_blank_or_masked_one_is_none(self, folder, cups):
        assert folder.curve(files.cch(intervals(JUNE), cups=cups)).cups is None

    def test_wrong_check_letters_are_a_warning(self, folder):
        assert "not a valid CUPS" in folder.notes(files.cch(intervals(JUNE), cups=CUPS[:-2] + "AA"))
        assert folder.notes(files.cch(intervals(JUNE))) == ""

    def test_interleaved_supplies(self, folder):
        one, other = intervals(files.AUTUMN), intervals(files.AUTUMN, wh=lambda n: n)
        pairs = zip(files.cch_rows(one, "B"), files.cch_rows(other, "A", OTHER_CUPS), strict=True)
        curves = folder.read(lines(CCH_TITLES, *(row for pair in pairs for row in pair))).curves
        assert [files.held(curve) for curve in curves] == [files.written(one), files.written(other)]

    def test_a_row_of_no_supply_among_several(self, folder):
        rows = (f"{cups};02/06/2025;1;1;R" for cups in (CUPS, OTHER_CUPS, ""))
        assert ":4: the row has no CUPS" in folder.problem(lines(CCH_TITLES, *rows))


def test_an_unknown_title_in_energy_units_is_consumption_unless_it_says_otherwise(folder):
    assert kwh(folder.curve(table(["1,5"], "Nave 2 (Wh)"))) == [15]
    assert "taken as the consumption" in folder.notes(table(["1,5"], "Nave 2 (kWh)"))
    for title in ("Producción solar (kWh)", "Precio €/kWh", "Lectura kWh", "A (kWh);B (kWh)"):
        assert "'kwh'" in folder.problem(table(["1,5"], title))


def test_times_and_values_with_no_titles(folder):
    content = table(["1,5"] * 24).partition("\n")[2]
    assert kwh(folder.curve(content)) == [1500] * 24
    assert "--unit" in folder.notes(content)


def test_the_quadrants_that_go_with_export_are_not_added(folder):
    curve = folder.curve(table(["1;2;3;4;5"], "kwh;kvarh;kvarh_q2;kvarh_q3;kvarh_q4"))
    assert (kwh(curve, "kvarh_q1"), kwh(curve, "kvarh_q4")) == ([2000], [5000])


def test_a_running_total_gets_a_warning(folder):
    rows = intervals(JUNE, 2, wh=lambda n: 50_000_000 + 300 * n)
    assert "running total" in folder.notes(files.own(rows))
    assert folder.notes(files.own(intervals(JUNE, 2, wh=lambda n: n % 24))) == ""


def test_two_meters_of_one_supply_are_not_taken_for_a_revision(folder):
    first, second = files.f1(intervals(JUNE)), files.f1(intervals(JUNE, wh=lambda _: 5))
    assert "another value" in folder.problem(
        first.replace("0F;", "1P;") + second.replace("0F;", "2P;")
    )
