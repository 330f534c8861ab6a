-- One sensor's spool. A change here needs a step in file.py.

CREATE TABLE windows (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    checksum TEXT NOT NULL UNIQUE,
    -- A held window waits for the clock to be set. A rejected one has its reason.
    state TEXT NOT NULL CHECK (state IN ('ready', 'held', 'rejected')),
    reason TEXT,
    stream TEXT NOT NULL,
    -- What to add to its start before it is sent, once the clock has been set.
    step_ns INTEGER,
    spooled REAL NOT NULL,
    -- The ten minutes that it belongs to, and how long it survives thinning.
    record INTEGER NOT NULL,
    worth INTEGER NOT NULL,
    triggered INTEGER NOT NULL,
    duration_s REAL NOT NULL,
    size INTEGER NOT NULL
);
CREATE INDEX windows_by_age ON windows (state, spooled);
CREATE INDEX windows_by_event ON windows (state, triggered);
CREATE INDEX windows_by_worth ON windows (worth, record);

-- Apart, so that counting or changing windows reads and writes no samples.
CREATE TABLE payloads (
    seq INTEGER PRIMARY KEY REFERENCES windows ON DELETE CASCADE,
    payload BLOB NOT NULL
);

CREATE TABLE notes (key TEXT PRIMARY KEY, value NOT NULL) WITHOUT ROWID;
INSERT INTO notes VALUES ('id', lower(hex(randomblob(8)))), ('thinned_s', 0.0);
