"""SQL lives in each feature's store, and touches only that feature's tables."""

import ast
import re
from pathlib import Path

import tierod_server

SERVER = Path(tierod_server.__file__).parent
# The results, and the cursors and queues that their consumers share, are the package `store`.
SHARED_SCHEMAS = {"logbook", "progress", "renames", "results", "rollups", "summaries"}
# These work on whole files, whatever their tables.
ABOUT_FILES = ("database.py", "folder_lock.py", "migrations/", "upkeep/backup.py")
TABLE = re.compile(r"\b(?:FROM|JOIN|INTO|UPDATE)\s+([a-z_]+)\b")


def store_of(schema):
    if schema.parent.name == "archive":
        return "archive/"
    return "store/" if schema.stem in SHARED_SCHEMAS else f"{schema.stem}/store"


STORES = {
    table: store_of(schema)
    for schema in SERVER.rglob("*.sql")
    for table in re.findall(r"CREATE TABLE (\w+)", schema.read_text(encoding="utf-8"))
}


def nodes():
    for path in SERVER.rglob("*.py"):
        name = path.relative_to(SERVER).as_posix()
        if not name.startswith(ABOUT_FILES):
            yield from ((name, node) for node in ast.walk(ast.parse(path.read_bytes())))


def test_only_stores_run_sql():
    runners = {
        name
        for name, node in nodes()
        if isinstance(node, ast.Attribute) and node.attr.startswith("execute")
    }
    assert "store/results.py" in runners
    assert {name for name in runners if not name.startswith(tuple(STORES.values()))} == set()


def test_each_table_is_used_by_its_own_store_and_no_other():
    uses = {
        (name, table)
        for name, node in nodes()
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        for table in STORES.keys() & TABLE.findall(node.value)
    }
    assert {(name, table) for name, table in uses if not name.startswith(STORES[table])} == set()
    assert {table for _, table in uses} == STORES.keys()
