"""Which sensors did not pass every check when the report was made."""

from tierod.formats import MISSING, counted, local_time
from tierod.reasons import say, sentences
from tierod.states import WORST_FIRST
from tierod_server.reports.contents import Contents
from tierod_server.reports.pdf import tables, text
from tierod_server.reports.pdf.document import Story, heading
from tierod_server.reports.pdf.tables import Column


def section(contents: Contents) -> Story:
    if not contents.sensors:
        return
    zone = contents.zone
    listed = [sensor for sensor in contents.sensors if sensor.state != "fine"]
    listed.sort(key=lambda sensor: WORST_FIRST.index(sensor.state))
    yield from heading("Sensors")
    yield text.paragraph(
        f"When this report was made, on {local_time(contents.made_at, zone)}, "
        f"{len(contents.sensors) - len(listed)} of {counted(len(contents.sensors), 'sensor')} "
        "passed every check. Faults during the period are among the alerts."
    )
    if not listed:
        return
    columns = [
        Column("Sensor", 3),
        Column("Rod", 2.5),
        Column("State", 2.7),
        Column("Since", 5.4),
        Column("Why", 10.2),
    ]
    rows = (
        [
            sensor.id,
            sensor.rod or MISSING,
            text.state(sensor.state),
            local_time(sensor.since, zone) if sensor.since else MISSING,
            say(sentences(sensor.reasons), zone),
        ]
        for sensor in listed
    )
    yield tables.table(columns, rows)
