"""Check Spanish electricity invoices against the regulation and the meter's readings."""
