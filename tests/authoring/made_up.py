"""A made-up resolution for 2027, and the command that imports its tables."""

from decimal import Decimal

from support.cli import run

from tarifdsl.language.definitions import read_rule_file, read_source

NORM = "BOE-A-2026-99999"
HEADING = f'norm "{NORM}" "Resolución inventada"\nin force from 2027-01-01 until 2027-12-31\n'
TITLES = ["Grupo tarifario", *(f"Periodo {n}" for n in range(1, 7))]
ROWS = [
    ["2.0 TD", "24,090000", "0,438000", "", "", "", ""],
    ["3.0 TD", "15,330000", "8,030000", "2,555000", "1,825000", "0,547500", "0,547500"],
]
POWER_TOLLS = {
    "2.0TD": {1: Decimal("24.09"), 2: Decimal("0.438")},
    "3.0TD": dict(
        enumerate(map(Decimal, ["15.33", "8.03", "2.555", "1.825", ".5475", ".5475"]), 1)
    ),
}


def delimited(rows, separator="\t"):
    return "".join(separator.join(row) + "\n" for row in rows)


def import_table(folder, content, *options, component="toll_power"):
    """Import into `folder`/2027.tarif. An option given again takes the place of its default."""
    table = folder / "table.txt"
    table.write_bytes(content.encode() if isinstance(content, str) else content)
    return run(
        *("rules", "import", table, "--component", component, "--norm", NORM),
        *("--from", "2027-01-01", "--until", "2027-12-31", "--output", folder / "2027.tarif"),
        *options,
    )


def tables_in(folder):
    file = read_rule_file(read_source(folder / "2027.tarif", layer=1))
    assert file.diagnostics == []
    return file.definitions


def values(table):
    return {
        key: {p: cell.value for p, cell in row.cells.items()} for key, row in table.rows.items()
    }
