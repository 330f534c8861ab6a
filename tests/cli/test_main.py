import pkgutil
import re
import subprocess
import sys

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
    modules = pkgutil.iter_modules(commands.__path__)
    assert listed == {module.name.removesuffix("_") for module in modules}


def test_no_command_loads_the_web_stack_for_its_documents():
    code = (
        "import importlib, pkgutil, sys, tierod_cli.commands, tierod_server.documents\n"
        "import tierod.tracking.document, tierod.trend.document\n"
        "for package in (tierod_cli.commands, tierod_server.documents):\n"
        "    for found in pkgutil.iter_modules(package.__path__, f'{package.__name__}.'):\n"
        "        importlib.import_module(found.name)\n"
        "print(sorted({'fastapi', 'starlette', 'uvicorn'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "[]"
