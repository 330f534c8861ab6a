from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from tierod_cli.number_options import number_option

app = typer.Typer()


@app.command()
def show(value: Annotated[float, number_option(within=(-60, 2000))] = 1.0):
    print(value)


@pytest.mark.parametrize(("text", "value"), [("12,5", 12.5), ("−3.5", -3.5), ("1 200", 1200)])
def test_an_option_takes_a_number_as_a_table_does(text, value):
    assert float(CliRunner().invoke(app, ["--value", text]).output) == value


@pytest.mark.parametrize(
    ("text", "message"), [("1,200", "two ways"), ("x", "not a number"), ("-61", "not in the range")]
)
def test_a_wrong_number_is_a_usage_error(text, message):
    outcome = CliRunner().invoke(app, ["--value", text])
    assert outcome.exit_code == 2
    assert message in outcome.output
