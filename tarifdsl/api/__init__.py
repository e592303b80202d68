"""The functions behind the public names of `tarifdsl`: they join readers, rules and engine."""
