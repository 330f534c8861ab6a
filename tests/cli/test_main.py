import pkgutil
import re

import tierod
from tierod_cli import commands


def test_version_is_printed(cli):
    assert cli("--version").stdout == f"tierod {tierod.__version__}\n"


def test_an_unknown_command_is_named(cli):
    outcome = cli("frobnicate")
    assert outcome.code != 0
    assert "frobnicate" in outcome.stderr


def test_the_help_lists_every_command(cli):
    listed = set(re.findall(r"^\W (\w+) ", cli("--help").stdout, re.MULTILINE))
    assert listed == {module.name for module in pkgutil.iter_modules(commands.__path__)}
