"""Measured mode shapes drawn against the pinned, clamped and tuned beams."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tierod import beam
from tierod.calibration.mode_shapes import ModeShapes
from tierod.calibration.tuning import Tuning, model_shape, scale_to
from tierod.rod import Rod


def draw_shapes(rod: Rod, measured: ModeShapes, title: str) -> Figure:
    """A row for each mode: the shapes, and beside them what each beam leaves unexplained."""
    tunings = measured.tunings(rod)
    figure = Figure(figsize=(11, 0.8 + 2.5 * len(tunings)), dpi=130, layout="constrained")
    figure.suptitle(title, parse_math=False)
    rows = figure.subplots(len(tunings), 2, sharex=True, squeeze=False, width_ratios=[3, 2])
    for tuning, (shapes, residuals) in zip(tunings, rows, strict=True):
        _draw_mode(rod, measured, tuning, shapes, residuals)
    for axes in rows[-1]:
        axes.set(xlabel="Position (m)", xlim=(0, rod.length_m))
    figure.legend(*rows[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _draw_mode(
    rod: Rod, measured: ModeShapes, tuning: Tuning, shapes: Axes, residuals: Axes
) -> None:
    mode, hz = tuning.mode, tuning.frequency_hz
    positions_m, amplitudes = measured.points(mode)
    order = positions_m.argsort()
    positions_m, amplitudes = positions_m[order], amplitudes[order]
    amplitudes /= scale_to(amplitudes, model_shape(rod, mode, hz, tuning.betas, positions_m))
    along_m = np.linspace(0, rod.length_m, 201)
    for name, betas, colour, dashes in (
        ("Pinned", beam.PINNED, "#E69F00", "--"),
        ("Clamped", beam.CLAMPED, "#009E73", ":"),
        ("Tuned springs", tuning.betas, "#0072B2", "-"),
    ):
        at_points = model_shape(rod, mode, hz, betas, positions_m)
        scale = scale_to(amplitudes, at_points)
        line = scale * model_shape(rod, mode, hz, betas, along_m)
        shapes.plot(along_m, line, dashes, color=colour, label=name)
        left = 100 * (amplitudes - scale * at_points)
        residuals.plot(positions_m, left, dashes, color=colour, marker=".")
    shapes.plot(positions_m, amplitudes, "o", color="black", markersize=5, label="Measured")
    shapes.set_title(
        f"Mode {mode}, {hz:.2f} Hz: {tuning.force_n / 1e3:.1f} kN, MAC {tuning.mac:.4f}",
        loc="left",
        fontsize=10,
    )
    residuals.set_title(
        f"RMSE: pinned {tuning.rmse_pinned:.1%}, clamped {tuning.rmse_clamped:.1%}, "
        f"tuned {tuning.rmse_tuned:.1%}",
        loc="left",
        fontsize=10,
    )
    shapes.set_ylabel("Amplitude")
    residuals.set_ylabel("Measured − beam (%)")
    for axes in (shapes, residuals):
        axes.axhline(0, color="0.8", linewidth=0.8, zorder=0)
        axes.spines[["top", "right"]].set_visible(False)
