-- With no rod, it concerns the building. A mistaken one is withdrawn, and never deleted.
CREATE TABLE interventions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    site TEXT NOT NULL,
    rod TEXT,
    time REAL NOT NULL,
    kind TEXT NOT NULL,
    new_baseline INTEGER NOT NULL,
    note TEXT NOT NULL,
    logged_by TEXT NOT NULL,
    logged_at REAL NOT NULL,
    withdrawn_by TEXT,
    channel TEXT,
    -- The end of a marked period, which alone may concern the whole site.
    until REAL,
    whole_site INTEGER NOT NULL DEFAULT 0
);
