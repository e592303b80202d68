"""Tools for whoever writes rule files: import, lint, coverage, diff and impact."""
