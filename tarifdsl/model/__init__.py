"""Immutable records: supplies, readings, invoices, bills and findings."""
