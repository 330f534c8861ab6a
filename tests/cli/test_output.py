import sys

import pytest

from tierod_cli.output import print_table


@pytest.mark.parametrize("columns", range(20, 100, 7))
def test_no_terminal_is_so_narrow_that_a_number_is_broken(capsys, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    row = ["[b]6B-C", "123456.789", "98765.4321", "a long note that may well be wrapped " * 2]
    print_table(["Rod", "Force (kN)", "Stress (MPa)", "Note"], [row])
    assert set(" ".join(row).split()) <= set(capsys.readouterr().out.split())
