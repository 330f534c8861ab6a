from dataclasses import replace

import numpy as np
import pytest

from tests.support.fe_beam import ELEMENTS, Beam
from tests.support.surveyed_rods import draw_beam, rod_of
from tierod import InputError
from tierod.planning import plan_rod

ROD = rod_of(Beam(6.9, 0.061, 0.061, 0))


@pytest.mark.parametrize("seed", range(8))
def test_a_finite_element_rod_keeps_to_the_plan(seed):
    beam, count = draw_beam(np.random.default_rng(seed)), 1 + seed % 5
    plan = plan_rod(rod_of(beam), modes=count)
    frequencies_hz, shapes = beam.modes(count)
    places_m = np.linspace(0, beam.length_m, ELEMENTS + 1)
    for mode, hz, shape in zip(plan.modes, frequencies_hz, shapes, strict=True):
        assert mode.low_hz < hz < mode.high_hz
        assert len(mode.nodes_m) == mode.mode - 1
        assert (
            abs(np.interp(plan.positions[0].position_m, places_m, shape)) > 0.3 * abs(shape).max()
        )
    at_yield = replace(beam, force_n=220e6 * beam.area_m2)
    assert plan.rate_hz >= plan.least_rate_hz > 2.5 * at_yield.modes(count)[0][-1]


def test_a_known_force_narrows_the_range_to_pinned_and_clamped():
    first, second, _ = plan_rod(ROD, 122.8e3).modes
    assert (first.low_hz, first.high_hz) == pytest.approx((5.4800, 8.2456), abs=1e-4)
    assert second.nodes_m == (pytest.approx((3.45, 3.45)),)


@pytest.mark.parametrize("options", [{"force_n": -1}, {"force_n": 1e9}, {"modes": 0}])
def test_an_impossible_plan_is_refused(options):
    with pytest.raises(InputError):
        plan_rod(ROD, **options)
