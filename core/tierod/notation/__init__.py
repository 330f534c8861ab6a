"""What people's text means: as a time, a number, a row of cells, or a column's header.

Files, options and forms all ask here. What reads two ways is refused or handed back both ways.
"""
