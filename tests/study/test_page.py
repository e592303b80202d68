"""The page, read as a tree and opened in a browser."""

import os
import shutil
from dataclasses import replace
from datetime import date
from decimal import Decimal
from html import escape

import lxml.html
import pytest
from support import oracle
from support.bills import supply, write_invoices
from support.cli import run, run_json
from support.demand import curve, month, monthly_peaks, random_watts
from support.f1_right import household
from support.oracle_usage import Curve, CurveUsage
from support.shared import ROOT

from tarifdsl.api.studies import write_study
from tarifdsl.model.readings import MISSING

EXAMPLES = ROOT / "examples"
INPUTS = ("--supply", EXAMPLES / "supply-6.1TD.toml", "--readings", EXAMPLES / "curve-6.1TD.csv")
INVOICE = EXAMPLES / "invoice-6.1TD.xml"
CHARTS = [
    *("cost_curve", "power_cost", "peak_demand", "excess_root", "excess_cost", "power_total"),
    *("daily_demand", "excesses", "energy", "energy_cost"),
    *("reactive_energy", "cos_phi", "reactive_cost"),
]
CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--no-first-run",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "study.html"
    result = run("report", *INPUTS, "--invoices", INVOICE, "--output", path, "--lang", "es")
    assert result.exit_code == 1, result.output
    return path


def rows(page, key, part="tbody"):
    found = page.xpath(f'//table[@data-table="{key}"]/{part}/tr')
    return [[cell.text_content() for cell in row] for row in found]


def values(page, key):
    cells = page.xpath(f'//table[@data-table="{key}"]/tbody/tr[1]/td')
    return [Decimal(cell.get("data-value", 0)) for cell in cells]


def test_it_opens_with_the_conclusion_in_euros(example):
    page = lxml.html.parse(example)
    first = page.xpath("//main/section")[0].text_content()
    assert first.split()[:4] == ["A", "reclamar", "581,58", "€"]
    assert rows(page, "power_total")[0] == ["feb 2026", "976,32", "349,14", "480,65", "1.806,11"]


def test_its_tables_are_those_of_an_independent_calculation(example):
    page, february = lxml.html.parse(example), month(2026, 2)
    usage = CurveUsage(Curve.read(EXAMPLES / "curve-6.1TD.csv"), "6.1TD", "peninsula")
    lines = oracle.bill(
        oracle.Contract("6.1TD", (280, 280, 300, 300, 300, 350)), usage, *february
    ).lines
    for key, terms in {
        "power_cost": ("toll_power", "charge_power"),
        "excess_cost": ("excess_power",),
        "energy_cost": ("toll_energy", "charge_energy"),
        "reactive_cost": ("reactive_inductive",),
    }.items():
        own = [line for term in terms for line in lines[term]]
        by_period = [sum(line.amount for line in own if line.period == n) for n in range(1, 7)]
        assert values(page, key) == [*by_period, sum(by_period)]
    assert values(page, "peak_demand")[:6] == [usage.peak(*february, n) for n in range(1, 7)]
    assert values(page, "energy")[:6] == [usage.energy("kwh", *february, n) for n in range(1, 7)]
    roots = [oracle.rounded(line.quantity, 3) for line in lines["excess_power"]]
    assert [round(root, 3) for root in values(page, "excess_root")] == roots
    assert values(page, "excesses")[1] == max(usage.peak(*february, n) for n in (1, 2))
    january = "".join(cell[-1] for cell in rows(page, "calendar_1")[0][1:])
    assert january == "666666662111112222111122"


def test_formulas_prices_norms_and_traces_come_from_the_rules(example):
    page = lxml.html.parse(example)
    formulas = page.xpath('//section[@class="formulas"]')[0].text_content()
    assert "excess_power = excess_price_type123 * billed_root * cycle_share" in formulas
    assert "Raíz de la suma de los excesos al cuadrado" in formulas
    assert "3,431797" in formulas
    assert ["Circular 1/2025 de la CNMC", "BOE-A-2025-2044"] in [r[:2] for r in rows(page, "norms")]
    trace = page.xpath('//details[@class="trace"]')[0].text_content()
    assert "480,65 EUR" in trace
    assert "3.431797 EUR/kW * " in trace


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is absent")
def test_in_a_browser(example):
    playwright = pytest.importorskip("playwright.sync_api")
    (optimum,) = run_json("optimize", *INPUTS)["supplies"]
    audit = run_json("audit", INVOICE, status=1)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page, events = browser.new_page(), []
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(str(error)))
        page.on("request", lambda request: events.append(request.url))
        page.goto(example.as_uri())

        def shown(selector):
            texts = page.locator(selector).all_inner_texts()
            return [text.strip("\u00a0€").replace(".", "").replace(",", ".") for text in texts]

        figures = [audit["overcharge"], optimum["saving"], optimum["reactive"]["inductive_cost"]]
        assert shown("[data-figure]") == figures
        totals = [optimum["current"]["cost"], optimum["best"]["cost"], optimum["saving"]]
        assert shown('[data-table="costs"] tfoot tr:first-child td') == totals
        proposed = shown('[data-table="powers"] tbody tr:nth-child(2) td')
        assert list(map(float, proposed)) == optimum["best"]["contracted_kw"]

        assert not page.locator(".trace .step").first.is_visible()
        page.locator(".trace > summary").click()
        assert page.locator(".trace .step").first.is_visible()

        for media, width in (("screen", 1200), ("screen", 360), ("print", 688)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 800})
            drawn = page.evaluate(
                """() => [...document.querySelectorAll("figure svg")]
                    .filter(svg => svg.getBoundingClientRect().height > 100)
                    .filter(svg => svg.querySelector("path[clip-path], use") && svg.textContent)
                    .map(svg => svg.closest("figure").dataset.chart)"""
            )
            assert drawn == CHARTS
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()
    assert events == [example.as_uri()]


def test_names_stay_text_and_a_portfolio_goes_on_past_a_bad_supply(tmp_path):
    names = ("<script>alert(1)</script>", '"><img src=x>')
    good, bad = (replace(supply("2.0TD", "5 5"), cups=name) for name in names)
    readings = monthly_peaks({3: (3.21, 2)}, cups=good.cups)[0]
    invoices = write_invoices(tmp_path, household(number=escape(names[0]), total_error=Decimal(10)))
    path = tmp_path / "study.html"
    result = write_study([good, bad], readings, path, invoices=invoices, language="en")
    page = lxml.html.parse(path)
    assert not page.xpath("//script | //img")
    assert page.xpath("//header//b")[0].text == rows(page, "invoices")[0][0] == names[0]
    assert names[1] in page.xpath('//section[@class="quality"]')[0].text_content()
    assert rows(page, "powers")[1] == ["Proposed", "3.3", "2.0"]
    assert result.exit_status == 2


def test_a_gap_is_unknown_and_never_zero(tmp_path):
    readings = curve(random_watts(1, date(2026, 1, 25), date(2026, 2, 5), 40, 60), 60)[0]
    readings.curves[0].columns["kwh"][-30:-27] = MISSING
    write_study(supply("3.0TD", "30 " * 6), readings, tmp_path / "study.html", language="en")
    page = lxml.html.parse(tmp_path / "study.html")
    assert rows(page, "excess_cost")[1] == ["1 – 5 Feb 2026", *"???????"]
    assert rows(page, "excess_cost", "tfoot") == [["Total", *"???????"]]
    assert ["Intervals with no reading", "3"] in rows(page, "quality")
    assert "Left out of the costs" in page.xpath('//div[@class="caveats"]')[0].text_content()


@pytest.mark.parametrize(
    ("output", "said"), [("study.pdf", ".html, .xlsx"), ("nowhere/study.xlsx", "cannot be written")]
)
def test_a_bad_output_is_explained(output, said, tmp_path):
    result = run("report", *INPUTS, "--output", tmp_path / output)
    assert (result.exit_code, said in result.stderr) == (2, True)
    assert not list(tmp_path.iterdir())
