import pytest

from tests.support.timeline import ROD
from tierod.errors import InputError
from tierod.site import load_site

RODS = ROD.format(id="5B-C", keys='former_ids = ["old"]') + ROD.format(id="6B-C", keys="")


def load(tmp_path, keys):
    text = f'[site]\nid = "s"\n{RODS}[[group]]\nid = "nave"\n{keys}'
    (tmp_path / "site.toml").write_text(text, encoding="utf-8")
    return load_site(tmp_path / "site.toml")


def test_rod_may_be_in_two_groups(tmp_path):
    site = load(tmp_path, 'rods = ["5B-C", "6B-C"]\n[[group]]\nid = "bay"\nrods = ["6B-C"]')
    assert site.group("nave").rods == ("5B-C", "6B-C")
    with pytest.raises(InputError, match='Did you mean "bay"'):
        site.group("bai")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("", 'group "nave": rods is missing'),
        ("rods = []", "a group needs a rod"),
        ('rods = ["5B-C", "6BC"]', 'group "nave".*names no rod.*Did you mean "6B-C"'),
        ('rods = ["5B-C", "5B-C"]', "listed 2 times"),
        ('rods = ["old", "6B-C"]', 'is a former id. Write "5B-C"'),
        ('rods = ["5B-C"]\n[[group]]\nid = "nave"\nrods = ["6B-C"]', "used by 2 groups"),
    ],
)
def test_mistake_is_named(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, keys)
