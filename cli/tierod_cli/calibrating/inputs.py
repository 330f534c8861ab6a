"""From the options of `tierod calibrate` to a fitted calibration."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

from tierod.analysis import assess, examine
from tierod.calibration import Calibration, FrequenciesOnly, Kappa, KnownForce, Load, Sister
from tierod.calibration.calibration import Basis
from tierod.calibration.doubts import doubts
from tierod.calibration.frequencies import PerMode, by_mode
from tierod.calibration.roving import SetUp, join_set_ups
from tierod.calibration.shape_table import read_shapes
from tierod.calibration.sister import differences
from tierod.errors import InputError
from tierod.modal import identify_modes
from tierod.notation.numbers import parse_numbers
from tierod.recordings import Recording
from tierod.rod import Rod
from tierod.site.rod_table import RodTable
from tierod.site.sensor_table import Mounting
from tierod.site.site import Site
from tierod_cli.output import print_note
from tierod_cli.recording_options import load_recording


@dataclass(frozen=True)
class Measurements:
    frequencies: list[str]
    recordings: list[Path]
    forces_kn: list[float]
    positions: list[str]
    shapes: Path | None
    sister: str | None
    kappa: str | None
    sensor: tuple[float | None, float | None]
    reading: tuple[float | None, list[str] | None, str | None]
    date: datetime | None

    @property
    def file_names(self) -> tuple[str, ...]:
        return tuple(path.name for path in (self.shapes, *self.recordings) if path)

    @cached_property
    def loaded(self) -> list[tuple[str, Recording]]:
        return [(path.name, load_recording(path, *self.reading)) for path in self.recordings]

    def check(self, has_frequencies: bool) -> None:
        """An inherited κ may go with the frequencies that the site file has for the rod."""
        routes = {
            "--force-kn": self.forces_kn,
            "--positions": self.positions,
            "--shapes": self.shapes,
            "--sister": self.sister,
            "--kappa": self.kappa,
        }
        chosen = [option for option, value in routes.items() if value]
        if len(chosen) > 1:
            raise InputError(f"{' and '.join(chosen)} are different ways to calibrate. Choose one")
        takes_listed = has_frequencies and (self.sister or self.kappa)
        sources = bool(self.frequencies) + bool(self.recordings)
        if sources > 1 or not (sources or takes_listed):
            raise InputError("give either --frequencies F1,F2,… or --recording FILE")
        if self.positions and not self.recordings:
            raise InputError("--positions goes with --recording; a table of shapes is --shapes")
        option = "--recording" if self.recordings else "--frequencies"
        count, partners = len(self.recordings or self.frequencies), self.forces_kn or self.positions
        if partners and len(partners) != count:
            raise InputError(
                f"each {chosen[0]} needs its own {option}, not {count} for {len(partners)}"
            )
        if not partners and count > 1:
            raise InputError(f"{option} repeats only with a --force-kn or --positions for each")


def calibrate(
    site: Site, rod_id: str, given: Measurements, now: datetime
) -> tuple[Calibration, datetime]:
    """The fitted calibration with its warnings, and when it was measured."""
    table = site.rod(rod_id)
    known = table.calibration_at(None)
    given.check(has_frequencies=bool(known.modes))
    starts = [recording.start for _, recording in given.loaded if recording.start]
    date = given.date or min([*starts, now]).astimezone(site.zone).replace(microsecond=0)
    mountings = [sensor.mounting_at(date) for sensor in site.sensors_on(rod_id)]
    mounting = mountings[0] if len(mountings) == 1 else Mounting()
    try:
        if not (given.frequencies or given.recordings):
            rod = _with_sensor(known.rod, given, Mounting())
            calibration = _from_frequencies(site, table, rod, given, [_measured_before(known)])
        elif given.positions:
            rod = _with_sensor(table.rod, given, mounting)
            calibration = Calibration(rod, _roving(rod, given), method="mode-shapes")
        else:
            rod = _with_sensor(table.rod, given, mounting)
            lists = [_frequencies(text) for text in given.frequencies]
            lists += [_identify(table, mounting, *each) for each in given.loaded]
            calibration = _from_frequencies(site, table, rod, given, lists)
        return replace(calibration, warnings=calibration.warnings + doubts(calibration)), date
    except InputError as error:
        raise InputError(f'rod "{rod_id}": {error}') from None


def _measured_before(known: Calibration) -> PerMode:
    frequencies_hz = tuple(hz and round(hz, 4) for hz in known.reference_frequencies_hz)
    listed = ", ".join(f"{hz:g}" if hz else "-" for hz in frequencies_hz)
    print_note(f'The frequencies are those of "{known.id}" in the site file: {listed} Hz.')
    return frequencies_hz


def _from_frequencies(
    site: Site, table: RodTable, rod: Rod, given: Measurements, lists: list[PerMode]
) -> Calibration:
    if given.forces_kn:
        loads = (Load(kn * 1e3, hz) for kn, hz in zip(given.forces_kn, lists, strict=True))
        return Calibration(rod, KnownForce(tuple(loads)), method="known-force")
    if given.shapes:
        shapes, notes = read_shapes(given.shapes, lists[0])
        for note in notes:
            print_note(note)
        return Calibration(rod, shapes, method="mode-shapes")
    if given.kappa:
        return Calibration(
            rod, Kappa(parse_numbers("--kappa", given.kappa), lists[0]), method="kappa"
        )
    if given.sister:
        if given.sister == table.id:
            raise InputError("a rod cannot be its own sister")
        sister = site.rod(given.sister).calibration_at(None)
        heir = Calibration(rod, Sister.of(sister, lists[0]), method="sister")
        return replace(heir, warnings=differences(sister, heir))
    return Calibration(rod, FrequenciesOnly(lists[0]), method="frequencies")


def _with_sensor(rod: Rod, given: Measurements, mounting: Mounting) -> Rod:
    mass_kg, position_m = given.sensor
    if mass_kg is None and position_m is None:
        if given.positions or not (mounting.mass_kg and mounting.position_m):
            return rod
        print_note(
            f"Taken as measured with the mounted sensor: {mounting.mass_kg:g} kg at "
            f"{mounting.position_m:g} m. If it was not on the rod, give --sensor-mass-kg."
        )
    mass_kg = mounting.mass_kg if mass_kg is None else mass_kg
    position_m = position_m or mounting.position_m
    if mass_kg == 0:
        return rod
    if mass_kg is None or position_m is None:
        raise InputError("--sensor-mass-kg and --sensor-position-m go together")
    return replace(rod, sensor_mass_kg=mass_kg, sensor_position_m=position_m)


def _roving(rod: Rod, given: Measurements) -> Basis:
    set_ups = []
    for (name, recording), text in zip(given.loaded, given.positions, strict=True):
        positions_m = parse_numbers("--positions", text)
        if None in positions_m:
            raise InputError("--positions needs a place for each channel; choose with --channel")
        modes = identify_modes(recording.samples, recording.rate_hz)
        set_ups.append(SetUp(name, tuple(x for x in positions_m if x is not None), modes))
    shapes, notes = join_set_ups(rod, set_ups)
    for note in notes:
        print_note(note)
    return shapes


def _identify(table: RodTable, mounting: Mounting, name: str, recording: Recording) -> PerMode:
    """The rod's frequencies in a recording, found with no help from its earlier calibrations."""
    history = {"kappa", "frequencies_hz", "calibration"}
    unknown = RodTable.model_validate(table.model_dump(exclude=history))
    observation = examine(
        recording.samples, recording.rate_hz, full_scale_ms2=recording.full_scale_ms2
    )
    result, _ = assess(observation, unknown, mounting, None, None)
    if result.force_kn is None:
        peaks = ", ".join(f"{mode.frequency_hz:.3f}" for mode in observation.modes)
        hint = f" Its peaks are at {peaks} Hz; give the rod's with --frequencies." if peaks else ""
        raise InputError(f"{name} does not show the rod's modes. {result.reason}{hint}")
    found = list(result.frequencies_hz)
    while found[-1] is None:
        found.pop()
    return tuple(hz and round(hz, 4) for hz in found)


def _frequencies(text: str) -> PerMode:
    frequencies_hz = parse_numbers("--frequencies", text)
    try:
        by_mode(frequencies_hz)
    except InputError as error:
        is_whole = "." not in text and ";" not in text and "," in text
        hint = ". With decimal commas, separate them by semicolons" if is_whole else ""
        raise InputError(f"--frequencies {text}: {error}{hint}") from None
    return frequencies_hz


def parse_force_kn(text: str) -> float:
    """A comma is refused, since `1,200` may be one force or two, and small or large."""
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"--force-kn {text} is not one number with a decimal point, such as 122.8. "
            "For several loads, repeat --force-kn, each with its own frequencies"
        ) from None
