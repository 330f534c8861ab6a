-- `time` is in Unix seconds, and `value` in the channel's own unit. A quiet reading alerts nobody.
CREATE TABLE channel_readings (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    site TEXT NOT NULL,
    channel TEXT NOT NULL,
    time REAL NOT NULL,
    value REAL NOT NULL,
    temperature_c REAL,
    quiet INTEGER NOT NULL,
    import_id INTEGER,
    UNIQUE (site, channel, time)
);
CREATE INDEX channel_readings_by_import ON channel_readings (import_id) WHERE import_id NOT NULL;
CREATE INDEX live_channel_readings ON channel_readings (site, channel, time) WHERE NOT quiet;

-- Readings summed over buckets of several widths, from which long periods are drawn.
CREATE TABLE channel_rollups (
    site TEXT NOT NULL,
    channel TEXT NOT NULL,
    width_s INTEGER NOT NULL,
    start INTEGER NOT NULL,
    readings INTEGER NOT NULL,
    imported INTEGER NOT NULL,
    first_at REAL NOT NULL,
    last_at REAL NOT NULL,
    value_sum REAL NOT NULL,
    least REAL NOT NULL,
    most REAL NOT NULL,
    temperatures INTEGER NOT NULL,
    temperature_sum REAL,
    coldest_c REAL,
    warmest_c REAL,
    PRIMARY KEY (site, channel, width_s, start)
) WITHOUT ROWID;
