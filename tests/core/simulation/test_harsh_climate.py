from datetime import UTC, datetime

import numpy as np

from tierod.simulation.harsh_climate import harsh_site


def test_a_seed_draws_the_same_rod_whatever_else_is_drawn():
    alone, among = harsh_site(30, seed=1), harsh_site(30, seed=1, rods=3, modes=2)
    np.testing.assert_array_equal(alone.rods[0].ratios, among.rods[0].ratios)
    assert np.nanstd(among.rods[0].ratios - among.rods[1].ratios) > 0.002


def test_heating_is_strongest_on_a_sunday_and_off_in_summer():
    site = harsh_site(365, seed=2)
    heating_c = site.causes["heating_c"]
    assert datetime.fromtimestamp(site.times_s[heating_c.argmax()], UTC).strftime("%a") == "Sun"
    assert heating_c[190 * 24 : 220 * 24].max() < 0.01


def test_frost_stiffens_a_building_by_a_plausible_share():
    gains = []
    for seed in range(12):
        site = harsh_site(365, seed=seed, rods=0, modes=1)
        ratios, ice = site.modes[0].ratios, site.causes["ice"]
        if (ice > 0.5).sum() > 48:
            gains.append(np.nanmedian(ratios[ice > 0.5]) - np.nanmedian(ratios[ice == 0]))
    assert 0.01 < np.median(gains) < 0.1
