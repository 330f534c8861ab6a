import json

import pytest

from tests.support.server import write_site
from tierod_cli.main import main


@pytest.fixture
def run(tmp_path, capsys):
    where = ["--site", str(write_site(tmp_path)), "--data", str(tmp_path / "data")]

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["import", *map(str, arguments), *where, "--json"])
        return stop.value.code or json.loads(capsys.readouterr().out)

    return run


def test_a_table_is_tried_imported_once_listed_and_undone(run, tmp_path):
    table = tmp_path / "old.csv"
    table.write_text("time,A\n2024-03-25 12:00,7.25\n2024-03-25 13:00,7.26\n2024-03-25 14:00,725\n")
    arguments = (table, "--rod", "6B-C", "--column", "A=f1_hz")

    tried = run(*arguments, "--dry-run")
    assert (tried["stored"], tried["usable"], tried["skipped"]) == (0, 2, 1)
    assert tried["columns"][1]["meaning"] == "f1 of 6B-C"
    assert not (tmp_path / "data").exists()

    first, second = run(*arguments), run(*arguments)
    assert [(each["stored"], each["skipped"]) for each in (first, second)] == [(2, 1), (0, 3)]
    assert [each["files"] for each in run("--list")["imports"]] == [["old.csv"]]
    assert run("--undo", first["id"]) == {"removed": 2}
    assert run("--list") == {"imports": []}


def test_a_dry_run_never_undoes(run):
    assert "give files to import" in run("--undo", 1, "--dry-run")
