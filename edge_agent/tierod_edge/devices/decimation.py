"""From an audio rate down to a rod's, without letting sound alias onto its modes."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

# Kaiser's formulas for 100 dB, with the transition between 0.4 and 0.5 of the new rate.
_TAPS_PER_FACTOR = 65
_BETA = 10.06
_CUTOFF = 0.45


class Decimator:
    """A linear-phase low-pass filter that computes only the samples that it keeps."""

    def __init__(self, factor: int, channel_count: int) -> None:
        count = _TAPS_PER_FACTOR * factor | 1
        offsets = np.arange(count) - count // 2
        taps = np.sinc(2 * _CUTOFF * offsets / factor) * np.kaiser(count, _BETA)
        self._taps = taps / taps.sum()
        self._factor = factor
        self._waiting: NDArray[np.float64] = np.empty((channel_count, 0))
        self.delay_samples = count // 2

    def feed(self, samples: NDArray[np.floating]) -> NDArray[np.float64]:
        """Samples by channels. Nothing comes out until the filter is full."""
        waiting = np.concatenate([self._waiting, samples.T], axis=1, dtype=np.float64)
        if waiting.shape[1] < len(self._taps):
            self._waiting = waiting
            return np.empty((0, len(waiting)))
        spans = sliding_window_view(waiting, len(self._taps), axis=1)[:, :: self._factor]
        self._waiting = waiting[:, spans.shape[1] * self._factor :]
        return np.asarray(np.einsum("cst,t->sc", spans, self._taps), dtype=np.float64)

    def reset(self) -> None:
        self._waiting = self._waiting[:, :0]
