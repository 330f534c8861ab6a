"""The pinned releases, each a folder named by its version."""

import json
from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/python.json"))


def snapshot(release, name):
    return json.loads((release / f"{name}.json").read_text(encoding="utf-8"))
