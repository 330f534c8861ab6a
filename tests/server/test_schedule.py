from tests.support.services import wait_until
from tierod_server import schedule
from tierod_server.store import faults


def test_a_job_that_hangs_is_a_fault_and_is_told_when_the_server_stops(minute_context, monkeypatch):
    def details():
        with minute_context.database.read() as db:
            return " ".join(fault.detail for fault in faults.current(db, "sibenik"))

    monkeypatch.setattr(schedule, "LONGEST_RUN_S", 0.01)
    monkeypatch.setattr(schedule, "REPORT_EVERY_S", 0.05)
    job = schedule.Job("analysis", lambda context, _: context.stopping.wait())
    with schedule.running(minute_context, [job]):
        wait_until(lambda: "analysis job is stuck" in details())
