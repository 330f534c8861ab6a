"""Pins a release: `python -m tests.releases.pin`, with its code and its stored data."""

import json
import lzma
from pathlib import Path
from tempfile import TemporaryDirectory

import tierod
from tests.releases import calls, interface
from tests.releases.pinned import keys, unpacked
from tierod_server.context import Context
from tierod_server.web.app import create_app


def pin_interface(folder):
    manual = Path(tierod.__file__).parents[2] / "docs" / "development.md"
    names = interface.with_types_taken(interface.documented_names(manual.read_text("utf-8")))
    write(folder / "python.json", interface.python_names(names))
    write(folder / "commands.json", interface.commands())
    with TemporaryDirectory() as data, Context.open(Path(data)) as context:
        write(folder / "openapi.json", create_app(context).openapi())


def pin_answers(release):
    with TemporaryDirectory() as folder, unpacked(release, Path(folder)) as stored:
        values = calls.stored_values(stored.token)
        answers = values | calls.other_answers(stored.token)
    with TemporaryDirectory() as folder, unpacked(release, Path(folder)):
        with_services = calls.answers_with_services()
    (release / "values.json.xz").write_bytes(lzma.compress(json.dumps(values).encode()))
    for name, found in {"keys": answers, "keys_with_services": with_services}.items():
        write(release / f"{name}.json", {call: sorted(keys(found[call])) for call in found})


def write(path, document):
    """One entry a line, so that a reader can search the file."""
    lines = [
        f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}"
        for key, value in document.items()
    ]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    release = Path(__file__).parent / tierod.__version__
    pin_interface(release)
    pin_answers(release)
