-- Each sensor's spectra, averaged over the rollups' widths, so that years draw as fast as days.
CREATE TABLE spectrum_summaries (
    site TEXT NOT NULL,
    sensor TEXT NOT NULL,
    width_s INTEGER NOT NULL,
    start INTEGER NOT NULL,
    -- Null from a change to one of its records until it is made anew.
    levels BLOB,
    UNIQUE (site, sensor, width_s, start)
);
CREATE INDEX outdated_summaries ON spectrum_summaries (width_s, start) WHERE levels IS NULL;
