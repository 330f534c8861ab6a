-- The ids whose histories have gone to another id. `length_m` tells the rod if its old id returns.
CREATE TABLE renames (
    site TEXT NOT NULL,
    former TEXT NOT NULL,
    rod TEXT NOT NULL,
    length_m REAL NOT NULL,
    -- Some of its history is still under the former id.
    moving INTEGER NOT NULL,
    PRIMARY KEY (site, former)
) WITHOUT ROWID;
