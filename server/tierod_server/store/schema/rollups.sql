-- Each rod's results, summed over buckets of several widths, so that years read as fast as days.
-- `start` is a multiple of `width_s`, in Unix seconds. `measured` counts the results with a force.
CREATE TABLE rollups (
    site TEXT NOT NULL,
    rod TEXT NOT NULL,
    width_s INTEGER NOT NULL,
    start INTEGER NOT NULL,
    results INTEGER NOT NULL,
    measured INTEGER NOT NULL,
    force_sum REAL NOT NULL,
    temperatures INTEGER NOT NULL,
    temperature_sum REAL NOT NULL,
    f1_count INTEGER NOT NULL,
    f1_sum REAL NOT NULL,
    f2_count INTEGER NOT NULL,
    f2_sum REAL NOT NULL,
    f3_count INTEGER NOT NULL,
    f3_sum REAL NOT NULL,
    least_kn REAL,
    low_kn REAL,
    coldest_c REAL,
    most_kn REAL,
    high_kn REAL,
    warmest_c REAL,
    least_at REAL,
    most_at REAL,
    PRIMARY KEY (site, rod, width_s, start)
) WITHOUT ROWID;
