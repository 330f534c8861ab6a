-- Times are Unix seconds on the server's timeline. Only a stamp is by the sensor's clock.

CREATE TABLE sensors (
    key INTEGER PRIMARY KEY,
    site TEXT NOT NULL,
    id TEXT NOT NULL,
    last_seen REAL,
    newest_sample REAL,
    samples_stored INTEGER NOT NULL DEFAULT 0,
    longest_window_s REAL NOT NULL DEFAULT 0,
    health BLOB,
    health_received REAL,
    -- The usual time between its reports, if it sends readings.
    pace_s REAL,
    UNIQUE (site, id)
);

CREATE TABLE windows (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    sensor INTEGER NOT NULL,
    stream TEXT NOT NULL,
    first_index INTEGER NOT NULL,
    sample_count INTEGER NOT NULL,
    start REAL NOT NULL,
    stop REAL NOT NULL,
    received REAL NOT NULL,
    -- Part of its day's record that is kept for good.
    kept INTEGER NOT NULL,
    payload BLOB NOT NULL,
    -- `start` less the stamp in the payload.
    shift REAL NOT NULL DEFAULT 0,
    stretch INTEGER,
    UNIQUE (sensor, stream, first_index)
);
CREATE INDEX windows_by_time ON windows (sensor, start);
CREATE INDEX windows_by_age ON windows (sensor, received) WHERE NOT kept;
CREATE INDEX windows_by_stretch ON windows (stretch, received) WHERE stretch NOT NULL;
CREATE INDEX windows_to_retire ON windows (sensor) WHERE NOT kept;

-- Where each record of a sensor that sends readings begins. With no peaks, it is among the windows.
CREATE TABLE sensor_reports (
    sensor INTEGER NOT NULL,
    time INTEGER NOT NULL,
    peaks_hz TEXT,
    temperature_c REAL,
    PRIMARY KEY (sensor, time)
) WITHOUT ROWID;

-- The newest window that had arrived when servers had run on this archive for so many seconds.
CREATE TABLE uptime (
    run_s REAL PRIMARY KEY,
    newest_seq INTEGER NOT NULL
) WITHOUT ROWID;

-- The windows of a stream that one setting of its clock has stamped, and where they belong.
CREATE TABLE stretches (
    id INTEGER PRIMARY KEY,
    sensor INTEGER NOT NULL,
    shift REAL NOT NULL,
    basis TEXT NOT NULL,
    first_stamp REAL NOT NULL,
    last_stamp REAL NOT NULL,
    began REAL NOT NULL,
    heard REAL NOT NULL,
    due REAL
);
CREATE INDEX stretches_by_sensor ON stretches (sensor, heard);
CREATE INDEX stretches_by_due ON stretches (due) WHERE due NOT NULL;

-- Records that windows have been moved out of, and how many samples they had until then.
CREATE TABLE vacated (
    sensor INTEGER NOT NULL,
    time INTEGER NOT NULL,
    sample_count INTEGER NOT NULL,
    PRIMARY KEY (sensor, time)
) WITHOUT ROWID;

-- Records with samples that have not been analysed. `version` grows with each new window.
CREATE TABLE pending (
    sensor INTEGER NOT NULL,
    time INTEGER NOT NULL,
    covered_s REAL NOT NULL,
    version INTEGER NOT NULL,
    due REAL NOT NULL,
    -- Why its last analysis failed.
    failure TEXT,
    PRIMARY KEY (sensor, time)
) WITHOUT ROWID;
CREATE INDEX pending_by_due ON pending (due);
CREATE INDEX pending_failed ON pending (sensor) WHERE failure IS NOT NULL;

-- The newest messages that could never be accepted. `rejection_counts` counts them all.
CREATE TABLE rejections (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    received REAL NOT NULL,
    topic TEXT NOT NULL,
    reason TEXT NOT NULL,
    payload BLOB NOT NULL
);

-- An unknown sensor is counted under the id '', and an unknown site under the site ''.
CREATE TABLE rejection_counts (
    site TEXT NOT NULL,
    id TEXT NOT NULL,
    count INTEGER NOT NULL,
    last_reason TEXT NOT NULL,
    last_received REAL NOT NULL,
    PRIMARY KEY (site, id)
) WITHOUT ROWID;
