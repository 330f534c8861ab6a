from dataclasses import replace

import numpy as np
import pytest

from benchmarks.calibration import exact_rod
from benchmarks.roving import calibrate
from tierod.calibration.roving import SetUp, join_set_ups
from tierod.errors import InputError
from tierod.modal import Mode, mac
from tierod.simulation import SIBENIK_6BC

ROD = exact_rod(SIBENIK_6BC)


def set_up(*tenths, modes=(1, 2, 3), others=()):
    positions_m = tuple(round(0.69 * tenth, 2) for tenth in tenths)
    hz, shapes = SIBENIK_6BC.frequencies_hz(3), SIBENIK_6BC.shapes(positions_m)
    peaks = [(hz[n - 1], shapes[n - 1], 100) for n in modes]
    peaks += [
        (other_hz, shapes[n - 1] if n else np.ones(len(tenths)), 10) for other_hz, n in others
    ]
    found = (Mode(f, 0.002, 0.004, tuple(s / s[np.abs(s).argmax()]), snr) for f, s, snr in peaks)
    return SetUp(f"from {tenths[0]}", positions_m, tuple(found))


@pytest.mark.parametrize(("seed", "hammer"), [(0, False), (1, True)])
def test_one_command_recovers_the_force_from_recordings(tmp_path, seed, hammer):
    result = calibrate(tmp_path, seed, hammer=hammer)
    assert result["force_kn"] == pytest.approx(122.8, rel=0.03)
    assert result["force_low_kn"] < 122.8 < result["force_high_kn"]


def test_set_ups_in_a_chain_are_joined_in_any_order():
    joined, notes = join_set_ups(ROD, [set_up(1, 2, 4), set_up(8, 9), set_up(4, 5, 6, 8)])
    for shape, true in zip(joined.shapes, SIBENIK_6BC.shapes(joined.positions_m), strict=True):
        assert mac(shape, true) == pytest.approx(1)
    assert notes == ()


def test_buildings_mode_and_a_twin_from_the_other_plane_are_left_out():
    others = [(4.2, 0), (6.6, 1)]
    joined, notes = join_set_ups(
        ROD, [set_up(1, 2, 3, 4, 5, others=others), set_up(4, 6, 7, 8, 9, others=others)]
    )
    assert joined.frequencies_hz == pytest.approx(SIBENIK_6BC.frequencies_hz(3))
    assert [note[:16] for note in notes] == ["left out 4.20 Hz", "left out 6.60 Hz"]


def test_modes_keep_their_numbers_when_the_reference_is_at_a_node():
    joined, (note,) = join_set_ups(ROD, [set_up(1, 2, 3, 4, 5), set_up(5, 6, 7, 8, 9)])
    assert [bool(shape) for shape in joined.shapes] == [True, False, True]
    assert "reference sensor is at one of its nodes" in note


def test_mode_missing_from_one_set_up_is_left_out():
    joined, (note,) = join_set_ups(ROD, [set_up(1, 2, 4), set_up(4, 7, 9, modes=(2, 3))])
    assert joined.frequencies_hz[0] is None
    assert "not in from 4" in note


@pytest.mark.parametrize(
    ("set_ups", "cause"),
    [
        ([set_up(1, 2, 3), set_up(6, 7, 8)], "shares no position"),
        ([set_up(1, 2, 3), set_up(3, 7, modes=())], "shows no mode"),
        ([set_up(1, 2)], "3 or more"),
        ([replace(set_up(1, 2, 3), positions_m=(1.0, 2.0))], "3 channels but 2 positions"),
        ([replace(set_up(1, 3, 5, 8), positions_m=(3.45, 0.69, 5.52, 2.07))], "order of the pos"),
    ],
)
def test_set_ups_that_cannot_be_joined_are_refused(set_ups, cause):
    with pytest.raises(InputError, match=cause):
        join_set_ups(ROD, set_ups)
