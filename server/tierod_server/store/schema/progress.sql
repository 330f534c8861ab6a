-- How far each consumer of a growing table has read.
CREATE TABLE cursors (
    name TEXT PRIMARY KEY,
    position INTEGER NOT NULL
) WITHOUT ROWID;

-- Points in line protocol that InfluxDB has not yet taken.
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    site TEXT NOT NULL,
    line TEXT NOT NULL
);
CREATE INDEX outbox_by_site ON outbox (site, id);

-- What is wrong with the server itself, for as long as it is wrong.
CREATE TABLE faults (
    site TEXT NOT NULL,
    kind TEXT NOT NULL,
    since REAL NOT NULL,
    detail TEXT NOT NULL,
    PRIMARY KEY (site, kind)
) WITHOUT ROWID;

-- The server's time a minute ago at most, since when its times are from that clock, and whether
-- sensors have confirmed it.
CREATE TABLE clock (
    id INTEGER PRIMARY KEY,
    time REAL NOT NULL,
    since REAL NOT NULL,
    witnessed INTEGER NOT NULL
);
