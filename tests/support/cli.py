"""Running the command line in this process."""

import json

from click.testing import CliRunner

from tarifdsl.cli import main


def run(*arguments, env=None):
    """Any exception other than an exit fails the test, as a traceback would fail the user."""
    runner = CliRunner(env={"LC_ALL": "C", **(env or {})})
    return runner.invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def run_json(*arguments, status=0):
    result = run(*arguments, "--format", "json")
    assert result.exit_code == status, result.output
    return json.loads(result.stdout)
