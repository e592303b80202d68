"""`python -m tarifdsl`."""

from tarifdsl.cli import main

main(prog_name="tarifdsl")
