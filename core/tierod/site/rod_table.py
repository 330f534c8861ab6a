"""`[[rod]]`: a tie rod, its limits, and the history of its calibrations."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

from tierod.calibration import Calibration, FrequenciesOnly, Kappa
from tierod.rod import Rod
from tierod.site.table import Id, Table

Positive = Annotated[float, Field(gt=0)]
Point = tuple[float, float]

_BEGINNING = datetime.min.replace(tzinfo=UTC)


class RodTable(Table):
    id: Id
    length_m: Positive
    depth_mm: Positive | tuple[Positive, ...] | None = None
    width_mm: Positive | tuple[Positive, ...] | None = None
    diameter_mm: Positive | tuple[Positive, ...] | None = None
    net_area_mm2: Positive | None = None
    material: str | None = None
    youngs_modulus_gpa: Positive | None = None
    density_kg_m3: Positive | None = None
    sag: bool = False

    stress_limit_mpa: Positive | None = None
    warning_fraction: Positive = 0.8
    critical_fraction: Positive = 1.0
    anchor_limit_kn: Positive | None = None
    min_force_kn: Annotated[float, Field(ge=0)] | None = None
    neighbours: tuple[Id, ...] = ()
    # The two ends on the building's plan, in metres: [[x, y], [x, y]].
    plan: tuple[Point, Point] | None = None

    kappa: tuple[Positive, ...] | None = None
    frequencies_hz: tuple[Positive, ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ = self.calibrations
        return self

    @cached_property
    def rod(self) -> Rod:
        modulus_pa = self.youngs_modulus_gpa and self.youngs_modulus_gpa * 1e9
        net_area_m2 = self.net_area_mm2 and self.net_area_mm2 / 1e6
        if self.diameter_mm and not (self.width_mm or self.depth_mm):
            rod = Rod.round(
                self.length_m,
                _metres(self.diameter_mm),
                modulus_pa,
                self.density_kg_m3,
                material=self.material,
                net_area_m2=net_area_m2,
            )
        elif self.width_mm and self.depth_mm and not self.diameter_mm:
            rod = Rod.rectangular(
                self.length_m,
                _metres(self.width_mm),
                _metres(self.depth_mm),
                modulus_pa,
                self.density_kg_m3,
                material=self.material,
                net_area_m2=net_area_m2,
            )
        else:
            raise ValueError("give depth_mm with width_mm, or diameter_mm alone")
        return replace(rod, sag=self.sag)

    @cached_property
    def calibrations(self) -> tuple[Calibration, ...]:
        """Oldest first; empty if nothing was ever measured."""
        rod = self.rod
        if self.frequencies_hz is None:
            return ()
        if self.kappa is None:
            return (
                Calibration(rod, FrequenciesOnly(self.frequencies_hz), "initial", "frequencies"),
            )
        return (Calibration(rod, Kappa(self.kappa, self.frequencies_hz), "initial", "kappa"),)

    def calibration_at(self, time: datetime | None) -> Calibration:
        """The calibration in force at `time`, or the newest when the time is not known."""
        begun = [
            calibration
            for calibration in self.calibrations
            if time is None or (calibration.valid_from or _BEGINNING) <= time
        ]
        return begun[-1] if begun else self._uncalibrated

    @cached_property
    def _uncalibrated(self) -> Calibration:
        return Calibration(self.rod)


def _metres(readings_mm: float | tuple[float, ...]) -> list[float]:
    return [mm / 1e3 for mm in (readings_mm if isinstance(readings_mm, tuple) else [readings_mm])]
