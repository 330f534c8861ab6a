"""What `tierod trend` prints and writes."""

import csv
from collections.abc import Sequence
from datetime import datetime, tzinfo
from pathlib import Path

import numpy as np

from tierod.trend import Baseline, Change, Drift, Study, Trend
from tierod.trend.attribution import attribute_study
from tierod.trend.document import BuildingStudy, RodStudy, UnitStep, ValueStudy
from tierod.trend.series import time_of
from tierod.trend.summary import Trust
from tierod.trend.words import parts_in_words, since_last_year
from tierod_cli.output import print_note, print_table

_TRUST = {"good": "good", "provisional": "provisional", "no_temperature": "poor: no temperature"}


def print_studies(
    studies: Sequence[Study], document: RodStudy | ValueStudy | BuildingStudy, zone: tzinfo
) -> None:
    if isinstance(document, RodStudy):
        print_rod(studies[0].trend, document, zone)
    elif isinstance(document, ValueStudy):
        print_values(document, zone)
    else:
        print_building(studies, zone)
    are_modes = isinstance(document, BuildingStudy)
    _print_excursions(studies, zone, are_modes=are_modes)
    _print_attributions(studies, are_modes=are_modes)


def print_rod(trend: Trend, document: RodStudy, zone: tzinfo) -> None:
    baseline = trend.baseline
    period = f"{baseline.start.astimezone(zone):%Y-%m-%d} to {baseline.until:%Y-%m-%d}"
    lines = {
        "Baseline": f"{period}, mean {trend.baseline_mean:.1f} kN; trust {_TRUST[baseline.trust]}",
        "Weather": _response(baseline),
        "Detects": f"a step of {baseline.detectable_percent:.1f}% within three days",
        "Level": _level(f"{trend.level_percent:+.1f}%", baseline.trust),
        "Drift": _drift(trend.drift, zone),
    }
    if cold := document.cold:
        lines["In the cold"] = (
            f"{cold.force_kn:.1f} kN at {cold.temperature_c:.1f} °C "
            f"(95%: {cold.force_low_kn:.1f} to {cold.force_high_kn:.1f})"
        )
    if winter := document.limit_winter:
        lines["Limit"] = f"would be reached in the winter of {winter}"
    for label, text in lines.items():
        print(f"{label:<13}{text}")
    _print_changes([("", change) for change in (*trend.changes, *trend.offsets)], zone)


def print_values(found: ValueStudy, zone: tzinfo) -> None:
    baseline, drift = found.baseline, found.drift
    period = f"{baseline.start.astimezone(zone):%Y-%m-%d} to {baseline.until:%Y-%m-%d}"
    lines = {
        "Baseline": f"{period}, mean {found.baseline_mean:.5g}; trust {_TRUST[baseline.trust]}",
        "Weather": "not known",
        "Detects": f"a step of {baseline.detectable:.2g} within three days",
        "Level": _level(f"{found.level:+.3g}", baseline.trust),
        "Drift": "not known yet",
    }
    if baseline.slope_per_c is not None:
        lines["Weather"] = f"{baseline.slope_per_c:+.3g} per °C at once"
    if drift is not None:
        lines["Drift"] = (
            f"{drift.per_year:+.3g} a year since {drift.since.astimezone(zone):%Y-%m-%d} "
            f"(95%: {drift.low_per_year:+.3g} to {drift.high_per_year:+.3g}), "
            f"{'significant' if drift.significant else 'not significant'}"
        )
    for label, text in lines.items():
        print(f"{label:<13}{text}")
    steps = (*found.changes, *found.offsets)
    _print_steps(
        [(each, f"{each.size:+.4g} ± {each.margin:.2g}", "") for each in steps], "Size", zone
    )


def print_building(studies: Sequence[Study], zone: tzinfo) -> None:
    trends = [each.trend for each in studies]
    print_table(
        ["Mode (Hz)", "Level (%)", "Detects (%)", "Drift"],
        (
            [
                f"{trend.baseline_mean:.3f}",
                "disappeared" if study.missing_since else f"{trend.level_percent:+.1f}",
                f"{trend.baseline.detectable_percent:.1f}",
                "–" if study.missing_since else _drift(trend.drift, zone),
            ]
            for study, trend in zip(studies, trends, strict=True)
        ),
    )
    changes = [
        (f" of {trend.baseline_mean:.3f} Hz", change)
        for trend in trends
        for change in (*trend.changes, *trend.offsets)
    ]
    _print_changes(changes, zone)


def _print_excursions(studies: Sequence[Study], zone: tzinfo, *, are_modes: bool) -> None:
    rows = [
        (
            _shown(each.began, zone),
            _shown(each.ended, zone),
            f"{each.size_percent:+.1f}%"
            if trend.span is None
            else f"{each.size_percent * trend.span / 100:+.3g}",
            f"excursion of {trend.baseline_mean:.3f} Hz" if are_modes else "excursion",
        )
        for trend in (study.trend for study in studies)
        for each in trend.excursions
    ]
    if rows:
        print()
        print_table(["Began", "Came back", "At most", "What"], map(list, sorted(rows)))


def _print_attributions(studies: Sequence[Study], *, are_modes: bool) -> None:
    """A note that holds for all is said once, and any other under its own mode."""
    attributions = [attribute_study(study) for study in studies]
    notes = [found.notes for found in attributions if found]
    shared = [note for note in (notes[0] if notes else ()) if all(note in each for each in notes)]
    for study, found in zip(studies, attributions, strict=True):
        print()
        if are_modes:
            print(f"{'Mode':<13}{study.trend.baseline_mean:.3f} Hz")
        days = f"; from {found.days:,} daily means" if found else ""
        print(f"{'Movement':<13}{parts_in_words(found)}{days}")
        print(f"{'In a year':<13}{since_last_year(study, found)}")
        for note in found.notes if found else ():
            if note not in shared:
                print(f"{'':<13}{note}")
    if shared:
        print("", *shared, sep="\n")


def write_plot(
    path: Path, studies: Sequence[Study], quantity: str, title: str, zone: tzinfo
) -> None:
    from tierod.trend.plot import plot_studies

    plot_studies(studies, quantity, title=title, zone=zone).savefig(path)
    print_note(f"Wrote {path}")


def write_hours(path: Path, studies: Sequence[Study], *, quantity: str) -> None:
    name = {"force": "force_kn", "frequency": "frequency_hz"}.get(quantity, quantity)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time", name, f"compensated_{name}", "temperature_c"])
        for progress in (each.progress for each in studies):
            hours = progress.hours
            table = np.column_stack([hours.values, progress.compensated, hours.temperatures_c])
            for index in np.flatnonzero(np.isfinite(hours.values)):
                cells = ("" if np.isnan(number) else f"{number:.6g}" for number in table[index])
                writer.writerow([time_of(hours.first + int(index)).isoformat(), *cells])


def _level(size: str, trust: Trust) -> str:
    weather = "with the weather left in" if trust == "no_temperature" else "apart from the weather"
    return f"{size} since the start, {weather}"


def _shown(time: datetime, zone: tzinfo) -> str:
    return f"{time.astimezone(zone):%Y-%m-%d %H:%M}"


def _response(baseline: Baseline) -> str:
    if baseline.slope_percent_per_c is None:
        return "not known"
    text = f"{baseline.slope_percent_per_c:+.2f}% per °C at once"
    if baseline.lag_days is not None:
        settled = baseline.settled_slope_percent_per_c
        text += f", settling to {settled:+.2f}% with a lag of {baseline.lag_days:g} days"
    return f"{text}; {baseline.low_c:.1f} to {baseline.high_c:.1f} °C in the baseline"


def _drift(drift: Drift | None, zone: tzinfo) -> str:
    if drift is None:
        return "not known yet"
    return (
        f"{drift.percent_per_year:+.2f}% a year since {drift.since.astimezone(zone):%Y-%m-%d} "
        f"(95%: {drift.low_percent_per_year:+.2f} to {drift.high_percent_per_year:+.2f}), "
        f"{'significant' if drift.significant else 'not significant'}"
    )


def _print_changes(changes: list[tuple[str, Change]], zone: tzinfo) -> None:
    steps = [
        (each, f"{each.size_percent:+.1f} ± {each.margin_percent:.1f}", of) for of, each in changes
    ]
    _print_steps(steps, "Size (%)", zone)


def _print_steps(
    steps: Sequence[tuple[Change | UnitStep, str, str]], heading: str, zone: tzinfo
) -> None:
    """Each with its size in words, and with what it is a step of."""
    print()
    if steps:
        print_table(
            ["Began", "Detected", heading, "What"],
            (
                [
                    _shown(change.began, zone),
                    "–" if change.cause else _shown(change.detected_at, zone),
                    size,
                    f"{'sensor swap, bridged' if change.cause else 'step'}{of}",
                ]
                for change, size, of in sorted(steps, key=lambda step: step[0].began)
            ),
        )
    if all(change.cause for change, _, _ in steps):
        print("No step since the baseline.")
