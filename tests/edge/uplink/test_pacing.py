from tierod_edge.uplink.pacing import MOST_PATIENCE_S, MOST_UNCONFIRMED, Pacing
from tierod_edge.uplink.uplink import retry_delay_s


def send_all(pacing, names, now, size=100, is_acknowledged=True):
    sent = []
    while pacing.has_room():
        name = next((name for name in names if name not in pacing.to_skip()), None)
        if name is None:
            pacing.nothing_left()
            break
        pacing.sent(name, size)
        if is_acknowledged:
            pacing.reached_broker(name, now)
        sent.append(name)
    return sent


def answered_pacing():
    pacing = Pacing()
    pacing.answered("earlier", 0)
    return pacing


NAMES = [str(number) for number in range(500)]


def test_one_window_goes_until_the_server_answers_and_then_many():
    pacing = Pacing()
    assert send_all(pacing, NAMES, 0) == ["0"]
    pacing.answered("0", 0.1)
    assert len(send_all(pacing, NAMES[1:], 0.1)) == MOST_UNCONFIRMED


def test_an_absent_server_costs_about_one_window_in_half_a_minute():
    pacing, sent = answered_pacing(), []
    for now in range(3600):
        pacing.expire(now)
        sent += send_all(pacing, NAMES, now)
    assert 3600 / MOST_PATIENCE_S - 5 < len(sent) - MOST_UNCONFIRMED < 3600 / MOST_PATIENCE_S + 10


def test_a_window_that_the_broker_always_drops_blocks_no_other():
    pacing, waiting = Pacing(), NAMES.copy()
    for now in range(30):
        pacing.expire(now)
        for name in set(send_all(pacing, waiting, now)) - {"0"}:
            pacing.answered(name, now)
            waiting.remove(name)
    assert waiting == ["0"]


def test_a_lost_window_is_sent_again_while_the_others_flow():
    pacing = answered_pacing()
    send_all(pacing, ["lost", "next"], 0)
    pacing.answered("next", 1)
    pacing.answered("another", 5)
    assert not pacing.expire(6)
    assert send_all(pacing, ["lost", "new"], 6) == ["lost", "new"]


def test_a_slow_link_is_not_overfilled_and_nothing_is_sent_twice_on_it():
    pacing = answered_pacing()
    assert len(send_all(pacing, NAMES, 0, size=50_000, is_acknowledged=False)) == 3
    assert not pacing.expire(600)
    assert send_all(pacing, NAMES, 600) == []


def test_reconnection_is_quick_after_a_restart_and_rare_in_a_long_outage():
    assert [retry_delay_s(down_s) for down_s in (0, 20, 7 * 86_400)] == [0.25, 2, 60]
