"""Check Spanish electricity invoices against the regulation and the meter's readings.

The names here are the public API. The modules below them may change between releases.
"""

from tarifdsl.api.audits import audit_invoices
from tarifdsl.api.batches import bill_curves
from tarifdsl.api.bills import compute_bills
from tarifdsl.api.changes import diff_rules, list_rules, measure_impact
from tarifdsl.api.comparison import compare_contracts
from tarifdsl.api.explanations import explain_term
from tarifdsl.api.importing import import_table
from tarifdsl.api.inputs import load_rules, read_readings, read_supplies
from tarifdsl.api.optima import optimize_power
from tarifdsl.api.regulation import list_periods, list_prices
from tarifdsl.api.rules import check_rules, format_rules, run_examples
from tarifdsl.api.studies import write_claim, write_study
from tarifdsl.base.errors import InputError, TarifdslError
from tarifdsl.base.version import VERSION as __version__
from tarifdsl.language.source import RuleError
from tarifdsl.model.supply import Change, Supply

__all__ = [
    "Change",
    "InputError",
    "RuleError",
    "Supply",
    "TarifdslError",
    "__version__",
    "audit_invoices",
    "bill_curves",
    "check_rules",
    "compare_contracts",
    "compute_bills",
    "diff_rules",
    "explain_term",
    "format_rules",
    "import_table",
    "list_periods",
    "list_prices",
    "list_rules",
    "load_rules",
    "measure_impact",
    "optimize_power",
    "read_readings",
    "read_supplies",
    "run_examples",
    "write_claim",
    "write_study",
]
