-- Times are Unix seconds. A record's time is its start.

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
    UNIQUE (site, sensor, time)
);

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
    UNIQUE (site, rod, time)
);
CREATE INDEX manual_results ON results (site, rod, time) WHERE source != 'monitoring';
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
