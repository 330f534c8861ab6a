"""Finds the resonances of one signal in one band, adding poles while the data ask for them."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from tierod.modal.peaks import Band
from tierod.modal.rational import Cells, Model, cost_without_poles, fit
from tierod.modal.results import Complexes, Reals

# The gain in log-likelihood that a pole must bring. Noise reaches it in under 1 record in 100.
MIN_EVIDENCE = 16.0
_WORTH_A_TRY = 5.5
_MAX_POLES = 10
_MAX_CELLS = 1500
_MIN_CELLS = 12
_MIN_SNR = 2.0
_MIN_SHARE = 0.3
_MIN_DISPERSION = 0.02


@dataclass(frozen=True)
class Resonance:
    """A pole. Its position, half-width and standard deviation are in lines."""

    position: float
    half_width: float
    position_std: float
    log_width_std: float
    snr: float


def find_resonances(signal: Complexes, band: Band, min_evidence: float) -> list[Resonance]:
    """`signal` holds the band's lines."""
    narrowest = min(peak.half_width for peak in band.peaks)
    width = max(int(narrowest / 4), len(signal) // _MAX_CELLS, 1)
    cells = Cells.average(np.abs(signal) ** 2, band.start, width)
    if len(cells.x) < _MIN_CELLS:
        return []
    model = _grow(cells, signal, band.start, min_evidence)
    if model is None:
        return []

    resonances = []
    for pole in range(model.pole_count):
        position, half_width = model.positions[2 * pole], model.widths[2 * pole]
        snr = _prominence(cells, model, position, half_width)
        if snr < _MIN_SNR or model.share(pole) < _MIN_SHARE:
            continue
        spread = _dispersion(signal, band.start, model, pole) ** 0.5
        position_stds, log_width_stds = model.stds
        resonances.append(
            Resonance(
                position=float(position),
                half_width=float(half_width),
                position_std=float(position_stds[pole] * spread),
                log_width_std=float(log_width_stds[pole] * spread),
                snr=snr,
            )
        )
    return resonances


def _grow(cells: Cells, signal: Complexes, start: int, min_evidence: float) -> Model | None:
    model, cost = None, cost_without_poles(cells)
    for pole in range(min(_MAX_POLES, len(cells.x) // 8)):
        larger = _with_another_pole(cells, model) if model else _with_one_pole(cells)
        if larger is None or (gain := cost - larger.cost) < min_evidence:
            break
        is_beyond_doubt = gain > 100 * min_evidence
        if not is_beyond_doubt and gain < min_evidence * _dispersion(signal, start, larger, pole):
            break
        model, cost = larger, larger.cost
    return model


def _with_one_pole(cells: Cells) -> Model:
    """Start from the highest peak over a floor that joins the band's two ends."""
    end = max(len(cells.x) // 8, 3)
    low, high = np.log([cells.power[:end].mean(), cells.power[-end:].mean()])
    trend = np.array([(high + low) / 2, (high - low) / 2, 0])
    centres, sizes, means = _windows(cells, cells.power * np.exp(-trend @ cells.trend_basis))
    best = ((means - 1) * np.sqrt(sizes)).argmax()
    width = sizes[best] / 2.8
    widths = np.array([width, width * np.sqrt(1.5 * max(means[best], 1))])
    return fit(cells, trend, np.full(2, centres[best]), widths)


def _with_another_pole(cells: Cells, model: Model) -> Model | None:
    """Start from where the data most exceed the model, unless they nowhere do."""
    centres, sizes, means = _windows(cells, cells.power / model.density)
    excess = np.maximum(means, 1)
    evidence = sizes * (excess - 1 - np.log(excess))
    best = evidence.argmax()
    if evidence[best] < _WORTH_A_TRY:
        return None
    width = sizes[best] / 2.8
    positions = np.append(model.positions, [centres[best]] * 2)
    widths = np.append(model.widths, [width, width * np.sqrt(1.3 * means[best])])
    return fit(cells, model.trend, positions, widths)


def _windows(cells: Cells, values: Reals) -> tuple[Reals, Reals, Reals]:
    """The centre, size in lines and mean of every window of 1, 2, 4, … cells."""
    sums = np.concatenate([[0], values.cumsum()])
    sizes = 1 << np.arange(max(len(values).bit_length() - 2, 1))[:, np.newaxis]
    starts = np.minimum(np.arange(len(values)), len(values) - sizes)
    means = (sums[starts + sizes] - sums[starts]) / sizes
    centres = cells.x[starts] + (sizes - 1) * cells.width / 2
    return centres.ravel(), (sizes * cells.width).repeat(len(values)), means.ravel()


def _prominence(cells: Cells, model: Model, position: float, half_width: float) -> float:
    """The model's height at a pole, over the higher of the floors on its two sides."""
    below, above = np.searchsorted(cells.x, [position - half_width, position + half_width])
    if below == 0 or above >= len(cells.x):
        return 0.0
    floor = max(model.density[:below].min(), model.density[above:].min())
    nearest = round((position - cells.x[0]) / cells.width)
    return float(model.density[nearest] / floor)


def _dispersion(signal: Complexes, start: int, model: Model, pole: int) -> float:
    """The variance of a pole's estimate, over what it would be under steady excitation.

    The estimate's error is a sum over time of each innovation times the motion that it meets.
    Bursts and gaps make the two large together, and the ratio exceeds 1. A tap meets a mode at
    rest and then leaves it alone, and the ratio is small.
    """
    position, half_width = model.positions[2 * pole], model.widths[2 * pole]
    reach = 16 * half_width + 32
    first = max(round(position - reach) - start, 0)
    last = min(round(position + reach) - start, len(signal))
    if last - first < _MIN_CELLS:
        return 1.0
    x = np.arange(start + first, start + last, dtype=float)
    taper = np.sin(np.pi / len(x) * (x - x[0] + 0.5))
    innovations = signal[first:last] * model.whitener(x) * taper
    motion = innovations / (x - position - 1j * half_width)
    size = fft.next_fast_len(len(x))
    pushes, states = np.abs(fft.ifft([innovations, motion], size)) ** 2
    # The motion is taken a little earlier, before the taper lets it feel the innovation.
    earlier = np.concatenate([states[-2:], states[:-2]])
    return max(float(size * (pushes @ earlier) / (pushes.sum() * states.sum())), _MIN_DISPERSION)
