"""The study as one HTML page with no script and nothing to fetch."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from markupsafe import Markup

from tarifdsl.base.text import Language
from tarifdsl.base.version import VERSION
from tarifdsl.model.optimum import Optimum
from tarifdsl.report.audits import SEVERITIES
from tarifdsl.report.study.charts import Charts
from tarifdsl.report.study.claims import name_of
from tarifdsl.report.study.document import TITLE, Document
from tarifdsl.report.study.html import templates
from tarifdsl.report.study.invoices import traced_findings
from tarifdsl.report.study.supply import SECTIONS
from tarifdsl.report.study.tables import PERIOD_COLOURS, Table
from tarifdsl.report.study.writing import Writer

_EXCESSES_LISTED = 10


def write_page(document: Document, path: Path, language: Language) -> None:
    write = Writer(language)
    charts = Charts(write)

    def chart(table: Table, optimum: Optimum | None = None, wide: bool = False) -> Markup:
        return Markup(charts.svg(table, optimum, wide))

    page = templates().get_template("study.html")
    html = page.render(
        document=document,
        findings=traced_findings(document.audited),
        language=language,
        w=write,
        t=lambda es, en: es if language == "es" else en,
        chart=chart,
        largest=_largest,
        name_of=name_of,
        title=TITLE,
        sections=SECTIONS,
        severities=SEVERITIES,
        colours=PERIOD_COLOURS,
        version=VERSION,
    )
    path.write_text(html, encoding="utf-8")


def _largest(excesses: Table) -> Table:
    ranked = sorted(
        zip(excesses.numbers(-1), excesses.rows, strict=True), key=lambda e: -(e[0] or 0)
    )
    return replace(excesses, rows=[row for _, row in ranked[:_EXCESSES_LISTED]])
