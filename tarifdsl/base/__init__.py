"""What every other part shares: two-language text, errors, and safe file access."""
