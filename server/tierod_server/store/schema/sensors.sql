-- Times are Unix seconds by the server's clock.

-- Each sensor's state when it was last judged.
CREATE TABLE sensor_states (
    site TEXT NOT NULL,
    sensor TEXT NOT NULL,
    state TEXT NOT NULL,
    since REAL NOT NULL,
    PRIMARY KEY (site, sensor)
) WITHOUT ROWID;

-- The findings that are not fine, by their reason's code, and those that have lately ended.
CREATE TABLE sensor_problems (
    site TEXT NOT NULL,
    sensor TEXT NOT NULL,
    code TEXT NOT NULL,
    finding TEXT NOT NULL,
    since REAL NOT NULL,
    ended REAL,
    -- It has ended, and fresh data has shown that.
    is_over INTEGER NOT NULL,
    PRIMARY KEY (site, sensor, code)
) WITHOUT ROWID;

-- The times and counts that make a sensor's history.
CREATE TABLE sensor_marks (
    site TEXT NOT NULL,
    sensor TEXT NOT NULL,
    name TEXT NOT NULL,
    value REAL NOT NULL,
    PRIMARY KEY (site, sensor, name)
) WITHOUT ROWID;
