"""Results as text, JSON and CSV, in Spanish and English."""
