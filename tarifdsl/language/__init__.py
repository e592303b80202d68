"""Rule files to a checked program: grammar, definitions, units, shapes and diagnostics."""
