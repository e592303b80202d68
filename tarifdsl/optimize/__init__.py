"""The cheapest contracted powers, found by asking the engine."""
