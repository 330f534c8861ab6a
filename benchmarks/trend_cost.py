"""How the cost of a rod's trend in the server grows with its years of results.

    python -m benchmarks.trend_cost [--years 10] [--every-s 600]

Times are CPU times of the trend job alone, on simulated results in a real data folder.
"""

import argparse
import statistics
import tempfile
import time
from itertools import islice, takewhile
from pathlib import Path

from threadpoolctl import threadpool_limits

from tests.support.server import write_site
from tests.support.trends import day, simulate_results, store_results
from tierod.site import load_site
from tierod_server.context import Context
from tierod_server.trends import job

YEAR_DAYS = 365
# Two days, so that the mean covers a whole block of the filter.
SINGLES_S = 2 * 86_400


def _job_s(context, now):
    started_s = time.process_time()
    job.catch_up(context, now)
    return time.process_time() - started_s


def measure(folder, days, single_results=None, every_s=600):
    """The cost of a backlog of so many days, and the mean cost of one result after it."""
    simulated = simulate_results(days + 3, every_s=every_s)
    folder.mkdir()
    site = load_site(write_site(folder, record_s=every_s))
    with Context.open(folder / "data", [site]) as context:
        store_results(context, takewhile(lambda each: each[0].time < day(days), simulated))
        backlog_s = _job_s(context, day(days))
        singles_s = []
        for each in islice(simulated, single_results or SINGLES_S // every_s):
            store_results(context, [each])
            singles_s.append(_job_s(context, each[0].time))
    return backlog_s, statistics.fmean(singles_s)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--every-s", type=int, default=600)
    options = parser.parse_args()
    years, every_s = options.years, options.every_s
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder) / "warm", 30, 1)
        short = measure(Path(folder) / "short", YEAR_DAYS, every_s=every_s)
        long = measure(Path(folder) / "long", years * YEAR_DAYS - 3, every_s=every_s)
    print(
        f"1 year: {short[0]:.2f} s; {years} years: {long[0]:.2f} s; {long[0] / short[0]:.1f} times"
    )
    print(
        f"one result in year 2: {1e3 * short[1]:.1f} ms; in year {years}: {1e3 * long[1]:.1f} ms; "
        f"{long[1] / short[1]:.2f} times"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
