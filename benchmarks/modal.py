"""The accuracy of identification, on standard records and on every other kind, and its scaling.

python -m benchmarks.modal standard [RECORDS]
python -m benchmarks.modal cases [RECORDS] [METHOD]
python -m benchmarks.modal methods [RECORDS]
python -m benchmarks.modal noise [RECORDS]
python -m benchmarks.modal scaling
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

from tests.support.vibration import DURATION_S, RATE_HZ, standard_record
from tests.support.vibration_cases import CASES
from tests.support.vibration_score import score
from tierod.modal import METHODS, identify_modes

# The methods' constants were chosen on the seeds before this one.
FIRST_SEED = 10_000


def cpu_s(work: Callable[[], object], repeats: int = 1) -> float:
    """The median over the repeats."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def peak_bytes(work: Callable[[], object]) -> int:
    """What Python and NumPy allocate. Work space inside LAPACK and the FFT is not seen."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def report(names: list[str], records: int, method: str = "whittle") -> None:
    identify = partial(identify_modes, method=method)
    for name in names:
        total = score(CASES[name], identify, range(FIRST_SEED, FIRST_SEED + records))
        line = f"{method:8}{name:32} false modes in {total.records_with_false_modes} of {records}"
        if total.expected:
            line += (
                f"; found {total.found:.1%}, error {total.error:.2f} × limit, "
                f"±2σ holds {total.coverage:.1%}, damping {total.damping:.2f} × truth"
            )
        print(line, flush=True)


def standard(records: str = "2000") -> None:
    report(["standard", "standard, 5 channels"], int(records))


def cases(records: str = "50", method: str = "whittle") -> None:
    report(list(CASES), int(records), method)


def methods(records: str = "100") -> None:
    samples = standard_record(FIRST_SEED)
    for method in METHODS:
        report(["standard"], int(records), method)
        seconds = cpu_s(partial(identify_modes, samples, RATE_HZ, method=method), 9)
        print(f"{method:8}{1e3 * seconds:.1f} ms")


def noise(records: str = "1000") -> None:
    report(["white noise", "coloured noise", "quantised noise"], int(records))


def scaling() -> None:
    for channels in (1, 5):
        costs = []
        for duration_s in (DURATION_S, 10 * DURATION_S):
            samples = standard_record(FIRST_SEED, channels, duration_s=duration_s)
            work = partial(identify_modes, samples, RATE_HZ)
            bare = partial(fft.rfft, samples, axis=0)
            costs.append((cpu_s(work, 15), cpu_s(bare, 15), peak_bytes(work)))
        own, bare_fft, memory = np.divide(costs[1], costs[0])
        print(
            f"{channels} channels, ten times as long: memory × {memory:.1f}, time × {own:.1f}, "
            f"a bare FFT's time × {bare_fft:.1f}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (standard, cases, methods, noise, scaling)}
    if len(sys.argv) < 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    with threadpool_limits(1):
        parts[sys.argv[1]](*sys.argv[2:])
