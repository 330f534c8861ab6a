-- Times are Unix seconds. A record's time is its start.
-- `observation`, `result` and `track_state` are packed JSON, or plain JSON in older rows.

-- What was found in each sensor's record. It outlives the raw samples.
CREATE TABLE records (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    site TEXT NOT NULL,
    sensor TEXT NOT NULL,
    time REAL NOT NULL,
    sample_count INTEGER NOT NULL,
    temperature_c REAL,
    observation TEXT NOT NULL,
    software TEXT NOT NULL,
    quiet INTEGER NOT NULL,
    archived_count INTEGER NOT NULL DEFAULT 0,
    -- Where its samples end. Unknown in the records of version 0.1.
    stop REAL,
    UNIQUE (site, sensor, time)
);

-- Each record's compact spectrum, in pieces that fill the file's pages: whole, each would take a
-- page to itself. `id` is 1024 times the record's `seq`, plus the piece's number.
CREATE TABLE spectrum_pieces (id INTEGER PRIMARY KEY, piece BLOB NOT NULL);

-- Hashes of a few stretches of each record's samples, and where the sensor first sent each.
CREATE TABLE landmarks (
    site TEXT NOT NULL,
    sensor TEXT NOT NULL,
    hash INTEGER NOT NULL,
    time REAL NOT NULL,
    stream INTEGER NOT NULL,
    stream_s REAL NOT NULL,
    has_recurred INTEGER NOT NULL,
    PRIMARY KEY (site, sensor, hash)
) WITHOUT ROWID;
CREATE INDEX landmarks_by_age ON landmarks (site, sensor, time) WHERE NOT has_recurred;

-- Records whose samples turned out to belong elsewhere, until the trends have dropped them.
CREATE TABLE withdrawn_records (site TEXT NOT NULL, sensor TEXT NOT NULL, time REAL NOT NULL);

-- The newest revision of each rod's results. The numbers repeat `result`, for fast queries.
CREATE TABLE results (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    site TEXT NOT NULL,
    rod TEXT NOT NULL,
    time REAL NOT NULL,
    status TEXT NOT NULL,
    force_kn REAL,
    force_low_kn REAL,
    force_high_kn REAL,
    stress_mpa REAL,
    utilisation REAL,
    temperature_c REAL,
    source TEXT NOT NULL,
    sensor TEXT,
    software TEXT NOT NULL,
    quiet INTEGER NOT NULL,
    result TEXT NOT NULL,
    track_state TEXT,
    -- These are not filled in the rows whose `result` is plain JSON.
    f1_hz REAL,
    f2_hz REAL,
    f3_hz REAL,
    is_gathered INTEGER NOT NULL DEFAULT 0,
    margin_db REAL,
    import_id INTEGER,
    UNIQUE (site, rod, time)
);
CREATE INDEX manual_results ON results (site, rod, time) WHERE source != 'monitoring';
CREATE INDEX imported_results ON results (site, rod, time, import_id) WHERE import_id NOT NULL;
-- A range is judged by its ends, which the rollups don't tell from those of an interval.
CREATE INDEX uncalibrated_results ON results (site, rod, time, force_low_kn, force_high_kn)
    WHERE status = 'uncalibrated';

-- Revisions that late data or reprocessing has replaced.
CREATE TABLE superseded_results (
    seq INTEGER PRIMARY KEY,
    site TEXT NOT NULL,
    rod TEXT NOT NULL,
    time REAL NOT NULL,
    software TEXT NOT NULL,
    result TEXT NOT NULL
);
CREATE INDEX superseded_results_by_time ON superseded_results (site, rod, time);
