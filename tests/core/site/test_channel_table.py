import pytest

from tests.support.timeline import ROD
from tierod.errors import InputError
from tierod.site import load_site

SITE = '[site]\nid = "s"\n' + ROD.format(id="R", keys="") + '[[sensor]]\nid = "acc"\n'
TILT = 'id = "c"\nquantity = "tilt"\n'


def load(tmp_path, keys):
    (tmp_path / "site.toml").write_text(f"{SITE}[[channel]]\n{keys}", encoding="utf-8")
    return load_site(tmp_path / "site.toml")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (TILT + "warning_above = 3\ncritical_above = 2", 'channel "c": warning_above = 3 is over'),
        (TILT + "warning_below = -3\ncritical_below = -2", "critical_below = -2 is over"),
        (TILT + "warning_below = 0\ncritical_above = 0", "no value is within both"),
        (TILT + "warning_below = 0\nwarning_above = 1\nhysteresis = 5", "no alert could end"),
        (TILT + "warning_abov = 3", 'Did you mean "warning_above"'),
        (TILT + "warning_above = nan", "finite"),
        (TILT + 'rod = "Q"', "names no rod"),
        (TILT + 'rod = "R"\nforce_at_zero_kn = 5', "force_at_zero_kn is for"),
        (f"{TILT}[[channel]]\n{TILT}", "id is used by 2 channels"),
        ('id = "acc"\nquantity = "tilt"', "id is a sensor's too"),
        ('id = "c"\nquantity = "strain"\nunit = "Hz"\nrod = "R"\nforce_at_zero_kn = 5', "no force"),
    ],
)
def test_mistake_is_named(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, keys)


@pytest.mark.parametrize(
    ("quantity", "unit", "kn", "is_absolute"),
    [
        ("strain", "\N{MICRO SIGN}ε", 18.5, False),
        ("strain", "\N{GREEK SMALL LETTER MU}ε", 18.5, False),
        ("strain", "Microstrain", 18.5, False),
        ("force", "N", 0.1, True),
        ("force", "tf", 980.665, True),
    ],
)
def test_gauge_turns_100_of_its_unit_into_a_force(tmp_path, quantity, unit, kn, is_absolute):
    site = load(tmp_path, f'id = "c"\nrod = "R"\nquantity = "{quantity}"\nunit = "{unit}"')
    gauge = site.watching_gauge("R")
    assert (gauge.force_kn(100), gauge.is_absolute) == (pytest.approx(kn), is_absolute)
