import re

from tests.releases import calls, interface
from tests.releases.pinned import differences, keys, snapshot


def lost_keys(pinned, answers):
    lost = {call: sorted(set(pinned[call]) - keys(answers[call])) for call in pinned}
    return {call: each for call, each in lost.items() if each}


def pinned_calls(release):
    return [*snapshot(release, "keys"), *snapshot(release, "keys_with_services")]


def test_the_stored_values_are_served_as_the_release_served_them(release, stored):
    answers = calls.stored_values(stored.token)
    assert list(differences(snapshot(release, "values"), answers)) == []


def test_a_restored_backup_serves_them_too(release, stored):
    (stored.folder / "data").rename(stored.folder / "lost")
    calls.command("restore backup --data data")
    answers = calls.stored_values(stored.token)
    assert list(differences(snapshot(release, "values"), answers)) == []


def test_routes_commands_metrics_and_templates_keep_their_keys(release, stored):
    answers = calls.stored_values(stored.token) | calls.other_answers(stored.token)
    assert lost_keys(snapshot(release, "keys"), answers) == {}


def test_commands_that_need_a_service_and_influxdb_keep_their_keys(release, stored):
    assert lost_keys(snapshot(release, "keys_with_services"), calls.answers_with_services()) == {}


def test_every_route_of_the_release_is_among_the_calls(release):
    called = [call.partition("?")[0] for call in pinned_calls(release)]
    for operation in interface.operations(snapshot(release, "openapi")):
        pattern = re.sub(r"\{\w+\}", "[^/]+", operation)
        assert any(re.fullmatch(pattern, call) for call in called), operation


def test_every_command_with_json_is_among_the_calls(release):
    called = pinned_calls(release)
    for name, options in snapshot(release, "commands").items():
        if "--json" in options:
            assert any(f"{call} ".startswith(f"{name} ") for call in called), name


def test_a_lost_key_a_new_type_and_a_changed_value_are_each_noticed():
    was = {"rods": [{"id": "a", "force_kn": 1.5, "reason": None}]}
    grown = {"rods": [{"id": "a", "force_kn": 1.5, "reason": None, "state": "fine"}]}
    spoilt = {"rods": [{"id": "b", "force_kn": "1.5"}]}
    assert keys(was) <= keys(grown)
    assert list(differences(was, grown)) == []
    assert keys(was) - keys(spoilt) == {".rods[].force_kn: number", ".rods[].reason"}
    assert len(list(differences(was, spoilt))) == 3
