"""Comparing invoices with what the rules say that they should be."""
