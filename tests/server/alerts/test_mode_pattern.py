from types import SimpleNamespace

import pytest

from tierod_server.alerts.rules.mode_pattern import find


def measured(*shifts):
    modes = {
        number: SimpleNamespace(frequency_hz=hz * (1 + shift), misfit=shift, relative_std=1e-4)
        for number, (hz, shift) in enumerate(zip((3.5, 7.7, 13.4), shifts, strict=True), 1)
    }
    force = SimpleNamespace(value=30.0)
    return SimpleNamespace(modes=modes, force=force, calibration="first", mounting=None)


@pytest.mark.parametrize(("shifts", "records"), [((0, 0, 0.025), 4), ((-0.02, 0, -0.02), 2)])
def test_a_mode_that_moves_alone_must_outlast_a_peal_of_bells(shifts, records):
    usual, moved = [measured(0, 0, 0)] * 8, measured(*shifts)
    assert find(usual + [moved] * (records - 2), moved) is None
    assert find(usual + [moved] * (records - 1), moved) is not None
