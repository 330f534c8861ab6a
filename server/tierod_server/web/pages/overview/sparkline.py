"""A rod's last month as a line the size of a word."""

from datetime import datetime, timedelta
from sqlite3 import Connection

from tierod_server.store import rollups

WIDTH, HEIGHT = 100, 24

_LENGTH = timedelta(days=30)
_BUCKET_S = 12 * 3600
# The height stands for at least this share of the force, so that a steady rod looks steady.
_LEAST_RANGE = 0.2


def sparkline(db: Connection, site: str, rod: str, now: datetime) -> str:
    """An SVG path through each half day's extremes, which breaks where nothing was measured."""
    start, stop = (now - _LENGTH).timestamp(), now.timestamp()
    points = [
        (bucket.start, bucket.least_kn, bucket.most_kn, bucket.force_kn)
        for bucket in rollups.buckets(db, site, rod, start, stop, _BUCKET_S)
        if bucket.least_kn is not None and bucket.most_kn is not None and bucket.force_kn
    ]
    if not points:
        return ""
    least, most = min(point[1] for point in points), max(point[2] for point in points)
    middle = (least + most) / 2
    per_kn = HEIGHT / max(most - least, _LEAST_RANGE * middle)

    def height(force_kn: float) -> str:
        return f"{HEIGHT / 2 - (force_kn - middle) * per_kn:.1f}"

    steps, previous = [], None
    for time, least_kn, most_kn, mean_kn in points:
        x = WIDTH * max(time - start, 0) / (stop - start)
        pen = "L" if previous == time - _BUCKET_S else "M"
        steps.append(
            f"{pen}{x:.1f} {height(mean_kn)}V{height(least_kn)} {height(most_kn)} {height(mean_kn)}"
        )
        previous = time
    return "".join(steps)
