-- Times are Unix seconds. `seen`, `due`, `detected`, `touched` and `revisit` are by the server's
-- clock, and the others by the sensors'.

-- The first moment in each slot of ten seconds at which a sensor's trigger was on.
CREATE TABLE event_picks (
    site TEXT NOT NULL,
    slot INTEGER NOT NULL,
    sensor TEXT NOT NULL,
    onset REAL NOT NULL,
    seen REAL NOT NULL,
    -- What kind of motion followed, once all of it has been looked at.
    character TEXT,
    PRIMARY KEY (site, slot, sensor)
) WITHOUT ROWID;
CREATE INDEX event_picks_by_age ON event_picks (seen);

-- Slots with picks that have yet to be weighed against each other.
CREATE TABLE event_suspects (
    site TEXT NOT NULL,
    slot INTEGER NOT NULL,
    seen REAL NOT NULL,
    due REAL NOT NULL,
    PRIMARY KEY (site, slot)
) WITHOUT ROWID;

CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    site TEXT NOT NULL,
    start REAL NOT NULL,
    stop REAL NOT NULL,
    detected REAL NOT NULL,
    -- When samples last arrived that `findings` don't yet take in. `revision` counts those times.
    touched REAL,
    revision INTEGER NOT NULL DEFAULT 0,
    -- When to look again for later results. Null once there is nothing to wait for.
    revisit REAL,
    summarised INTEGER NOT NULL DEFAULT 0,
    findings TEXT NOT NULL
);
CREATE INDEX events_by_time ON events (site, start);
CREATE INDEX events_touched ON events (touched) WHERE touched IS NOT NULL;
CREATE INDEX events_by_revisit ON events (revisit) WHERE revisit IS NOT NULL;

-- What each sensor's samples showed. `basis` tells whether the archive now has others.
CREATE TABLE event_readings (
    event INTEGER NOT NULL REFERENCES events,
    sensor TEXT NOT NULL,
    basis TEXT NOT NULL,
    reading TEXT NOT NULL,
    PRIMARY KEY (event, sensor)
);

-- The waveforms, kept for good as the agents sent them.
CREATE TABLE event_windows (
    event INTEGER NOT NULL REFERENCES events,
    sensor TEXT NOT NULL,
    stream TEXT NOT NULL,
    first_index INTEGER NOT NULL,
    payload BLOB NOT NULL,
    UNIQUE (event, sensor, stream, first_index)
);
