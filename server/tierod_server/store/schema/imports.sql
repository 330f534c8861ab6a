-- Each import of history. Results, channel readings and weather name theirs in `import_id`.
-- `fingerprint` is of its files and options, so that one that was cut short goes on under its id.
CREATE TABLE imports (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    site TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    files TEXT NOT NULL,
    began REAL NOT NULL,
    made_by TEXT NOT NULL,
    stored INTEGER NOT NULL,
    state TEXT NOT NULL
);
