import codecs
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tierod.errors import InputError
from tierod.site import edit

BLOCK = '[[rod.calibration]]\nid = "new"\n'


def insert(text, index=0, block=BLOCK):
    return edit.insert_under_rod(text, Path("site.toml"), index, "calibration", block)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ('[[rod]]\nid = "a"\n', '\n# North aisle\n[[rod]]\nid = "b"\n'),
        ('[[rod]]\nid = "a"\n\n# stress_limit_mpa = 100\n', '\n# [[sensor]]\n# id = "s"\n'),
        (
            "[[ rod ]] # a\n[rod.tolerances]\nlength_m = 0.1\n",
            "\n[[sensor]]\n[[rod]]\n[[sensor]]\n",
        ),
        ('[[rod]]\n[[rod.calibration]]\nnote = """\n[[rod]]\n# no comment"""\n', ""),
        ("[[rod]]\nplan = [\n  [0, 1],\n  [2, 3]\n]\n", "\n[[rod]]\n"),
        ("# it's '''\n[[rod]]\nid = 'a' # \"\"\"\n", "\n[mqtt]\n"),
    ],
)
def test_table_goes_after_the_rods_own_lines_and_nothing_else_moves(before, after):
    assert insert(before + after) == f"{before}\n{BLOCK}{after}"


def test_indentation_and_a_missing_last_line_end_are_followed():
    text = '[[rod]]\r\n[[sensor]]\r\n  [[rod]]\r\n  id = "b"'
    assert insert(text, 1) == f'{text}\r\n\r\n  [[rod.calibration]]\r\n  id = "new"\r\n'


@pytest.mark.parametrize("text", ['rod = [{id = "a"}]\n', "[[rod]]\ncalibration = []\n"])
def test_inline_rod_is_refused_with_the_table_to_paste(text):
    with pytest.raises(InputError, match=r"(?s)written inline.*rod\.calibration"):
        insert(text)


@given(st.text(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
def test_any_note_survives_in_any_encoding(note, encoding):
    text = "# Š\n[[rod]]\n"
    edited = insert(text, block=edit.render("calibration", {"note": note}, {}))
    content = edit.encode_like(text.encode(encoding), edited)
    assert content.startswith(text.encode(encoding))
    assert tomllib.loads(content.decode(encoding))["rod"][0]["calibration"] == [{"note": note}]


def test_big_endian_file_stays_so():
    assert edit.encode_like(codecs.BOM_UTF16_BE + b"\0a", "ab") == codecs.BOM_UTF16_BE + b"\0a\0b"


def test_link_and_permissions_are_kept(tmp_path):
    real, link = tmp_path / "real.toml", tmp_path / "site.toml"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    edit.replace_atomically(link, b"new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


def test_full_disk_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def fail(_):
        raise OSError("No space left on device")

    path = tmp_path / "site.toml"
    path.write_text("old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(OSError, match="No space"), edit.locked(path):
        edit.replace_atomically(path, b"new")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_lock_left_behind_is_named(tmp_path, monkeypatch):
    path = tmp_path / "site.toml"
    path.touch()
    monkeypatch.setattr(edit, "_LOCK_WAIT_S", 0)
    with edit.locked(path), pytest.raises(InputError, match=r"delete .*site\.toml\.lock"):
        edit.locked(path).__enter__()
