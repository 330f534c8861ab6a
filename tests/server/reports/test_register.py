import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256

import pytest

from tests.support.reports import march, pages
from tierod.errors import InputError
from tierod_server import reports


def read(james, entry, part):
    with james.context.database.read() as db:
        return reports.read_issued(db, entry, part)


def test_issued_report_stays_as_it_was_when_its_results_change(building):
    james = building(tables='[[notify]]\nurl = "json://user:hunter2@127.0.0.1:9/hook"')
    james.measure(50)
    entry = james.issue(assessment="<b>Sound.\n\nMeasure R1 again in winter.")
    pdf, data = read(james, entry, "pdf"), read(james, entry, "data")
    james.measure_once(120, march(10))
    assert james.issue().number == 2

    assert (read(james, entry, "pdf"), read(james, entry, "data")) == (pdf, data)
    assert entry.sha256 == sha256(pdf).hexdigest()
    whole = " ".join(pages(pdf))
    assert sha256(data).hexdigest() in whole
    assert "Tie rod report 1" in whole
    assert "<b>Sound. Measure R1 again in winter." in whole
    assert "DRAFT" not in whole
    kept = json.loads(data)
    assert (kept["format"], kept["rods"][0]["figures"]["mean_kn"]) == (1, 50)
    assert b"hunter2" not in data


@pytest.mark.parametrize("statement", ["UPDATE reports SET headline = ''", "DELETE FROM reports"])
def test_database_refuses_to_change_an_issued_report(building, statement):
    james = building()
    james.issue()
    refusal = pytest.raises(sqlite3.IntegrityError, match="an issued report cannot")
    with refusal, james.context.database.write() as db:
        db.execute(statement)


def test_damaged_report_is_not_handed_out(building):
    james = building()
    entry = james.issue()
    with james.context.database.write() as db:
        db.execute("DROP TRIGGER reports_stay_unchanged")
        db.execute("UPDATE reports SET pdf = substr(pdf, 2)")
    with pytest.raises(InputError, match="no longer matches its checksum"):
        read(james, entry, "pdf")


def test_reports_issued_at_once_each_print_a_number_of_their_own(building):
    james = building()
    with ThreadPoolExecutor(3) as pool:
        entries = list(pool.map(lambda _: james.issue(), range(3)))
    assert sorted(entry.number for entry in entries) == [1, 2, 3]
    for entry in entries:
        assert f"Report {entry.number}, issued" in pages(read(james, entry, "pdf"))[0]


def test_longest_assessment_runs_over_pages_and_a_longer_one_uses_no_number(building):
    james = building()
    with pytest.raises(InputError, match="the limit is 20,000"):
        james.issue(assessment="x" * 20_001)
    entry = james.issue(assessment="word " * 4000)
    assert entry.number == 1
    assert " ".join(pages(read(james, entry, "pdf"))).count("word") == 4000
