from tierod_server.influx import job as influx
from tierod_server.influx.refill import refill


def test_each_turn_of_an_alert_reaches_influxdb_and_a_refill_writes_the_same(begin, influxdb):
    timeline = begin(f'[influxdb]\nurl = "{influxdb.url}"\n[alerts]\nsudden_change_percent = 100')
    timeline.measure(85, 85, 105, 105)
    timeline.acknowledge()
    timeline.restart()
    timeline.measure(70, 70)
    influx.run(timeline.context, timeline.now)

    query = "SELECT * FROM alert WHERE site = 'james' AND rod = 'R1'"
    points = influxdb.query(query)
    assert [(point["title"], point["text"]) for point in points] == [
        ("Stress: R1", text)
        for text in ("fired, warning", "worsened, critical", "acknowledged", "resolved")
    ]
    influxdb.query("DROP MEASUREMENT alert")
    list(refill(timeline.context, timeline.site))
    assert influxdb.query(query) == points
