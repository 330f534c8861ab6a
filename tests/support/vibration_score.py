"""Scores identified modes against the truth of the records that they came from."""

from dataclasses import dataclass, field

import numpy as np


@dataclass
class Score:
    """Each true mode is matched with at most one that was reported, within 3 half-widths."""

    records: int = 0
    expected: int = 0
    records_with_false_modes: int = 0
    errors_over_limit: list = field(default_factory=list)
    errors_over_std: list = field(default_factory=list)
    damping_over_truth: list = field(default_factory=list)
    macs: list = field(default_factory=list)

    def add(self, case, modes):
        duration_s = len(case.samples) / case.rate_hz
        pairs = sorted(
            (abs(mode.frequency_hz - frequency), index, truth)
            for index, mode in enumerate(modes)
            for truth, frequency in enumerate(case.frequencies_hz)
        )
        used, matched = set(), set()
        for error, index, truth in pairs:
            frequency, damping = case.frequencies_hz[truth], case.dampings[truth]
            if index in used or truth in matched:
                continue
            if error < 3 * damping * frequency + 1 / duration_s:
                used.add(index)
                matched.add(truth)
                limit = np.sqrt(damping * frequency / (2 * np.pi * duration_s))
                self.errors_over_limit.append(error / limit)
                self.errors_over_std.append(error / modes[index].frequency_std_hz)
                self.damping_over_truth.append(modes[index].damping_ratio / damping)
                if case.shapes is not None:
                    a, b = case.shapes[truth], np.array(modes[index].shape)
                    self.macs.append((a @ b) ** 2 / (a @ a) / (b @ b))
        self.records += 1
        self.expected += len(case.frequencies_hz)
        self.records_with_false_modes += len(used) < len(modes)

    @property
    def found(self):
        return len(self.errors_over_limit) / self.expected

    @property
    def error(self):
        """The RMS error of frequency, over the limit for ambient vibration."""
        return np.sqrt(np.mean(np.square(self.errors_over_limit)))

    @property
    def coverage(self):
        return np.mean(np.less(self.errors_over_std, 2))

    @property
    def damping(self):
        return np.median(self.damping_over_truth)


def score(make_case, identify_modes, seeds):
    total = Score()
    for seed in seeds:
        case = make_case(np.random.default_rng(seed))
        total.add(case, identify_modes(case.samples, case.rate_hz))
    return total
