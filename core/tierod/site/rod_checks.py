"""Values of a `[[rod]]` that no tie rod has, and the slip of units that usually explains them."""

from collections.abc import Mapping, Sequence

from tierod.rod import MATERIALS, Rod

_SPAN_M = 0.5, 60
_SIDE_MM = 2, 500
# The span over the depth. A stockier bar is no slender beam, and a thinner one is a wire.
_SLENDERNESS = 10, 2500
_MODULUS_GPA = 30, 300
_DENSITY_KG_M3 = 2000, 10_000
_STRESS_MPA = 1, 2000
_MOST_SCATTER = 2
_LEAST_NET_SHARE = 0.05
_MOST_FRACTION = 2


def check_size(length_m: float, sides_mm: Mapping[str, Sequence[float]]) -> None:
    if set(sides_mm) not in ({"depth_mm", "width_mm"}, {"diameter_mm"}):
        given = f", not {' with '.join(sides_mm)}" if sides_mm else ""
        raise ValueError(f"give depth_mm and width_mm, or diameter_mm alone{given}")
    if not _SPAN_M[0] <= length_m <= _SPAN_M[1]:
        hint = " Is it in millimetres or centimetres?" if length_m > _SPAN_M[1] else ""
        raise ValueError(f"length_m = {length_m:g} is outside {_span(_SPAN_M)} m.{hint}")
    for key, readings_mm in sides_mm.items():
        for mm in readings_mm:
            _check_side(key, mm, length_m)
        if max(readings_mm) > _MOST_SCATTER * min(readings_mm):
            raise ValueError(
                f"{key} has readings from {min(readings_mm):g} to {max(readings_mm):g}. "
                "Is one mistyped? A local neck belongs in net_area_mm2."
            )


def _check_side(key: str, mm: float, length_m: float) -> None:
    slenderness = 1e3 * length_m / mm
    if mm < _SIDE_MM[0] or slenderness > _SLENDERNESS[1]:
        unit = "metres" if mm < 0.5 else "centimetres or inches"
        raise ValueError(f"{key} = {mm:g} is too thin for a {length_m:g} m rod. Is it in {unit}?")
    if mm > _SIDE_MM[1] or (key != "width_mm" and slenderness < _SLENDERNESS[0]):
        raise ValueError(f"{key} = {mm:g} is too thick for a {length_m:g} m rod")


def check_material(name: str | None, modulus_gpa: float | None, density: float | None) -> None:
    for key, value in (("youngs_modulus_gpa", modulus_gpa), ("density_kg_m3", density)):
        if value is None and name is None:
            raise ValueError(f"{key} is missing. Give it, or a material: {', '.join(MATERIALS)}")
    if modulus_gpa is not None and not _MODULUS_GPA[0] <= modulus_gpa <= _MODULUS_GPA[1]:
        hint = {modulus_gpa > 1e4: " Is it in MPa?", modulus_gpa > 1e9: " Is it in Pa?"}.get(True)
        raise ValueError(
            f"youngs_modulus_gpa = {modulus_gpa:g} is outside {_span(_MODULUS_GPA)} GPa; "
            f"iron has about 185.{hint or ''}"
        )
    if density is not None and not _DENSITY_KG_M3[0] <= density <= _DENSITY_KG_M3[1]:
        hint = " Is it in g/cm³ or kN/m³?" if density < 100 else ""
        raise ValueError(
            f"density_kg_m3 = {density:g} is outside {_span(_DENSITY_KG_M3)} kg/m³; "
            f"iron has about 7850.{hint}"
        )


def check_net_area(net_area_mm2: float | None, rod: Rod) -> None:
    area_mm2 = rod.area_m2 * 1e6
    if net_area_mm2 is None:
        return
    if net_area_mm2 > 1.001 * area_mm2:
        raise ValueError(
            f"net_area_mm2 = {net_area_mm2:g} is more than the section's {area_mm2:.0f} mm²"
        )
    if net_area_mm2 < _LEAST_NET_SHARE * area_mm2:
        raise ValueError(
            f"net_area_mm2 = {net_area_mm2:g} is too little of the section's {area_mm2:.0f} mm². "
            "Is it in cm²?"
        )


def check_stress_limit(limit_mpa: float | None, warning: float, critical: float) -> None:
    if limit_mpa is not None and not _STRESS_MPA[0] <= limit_mpa <= _STRESS_MPA[1]:
        unit = "GPa" if limit_mpa < _STRESS_MPA[0] else "Pa or kPa"
        raise ValueError(
            f"stress_limit_mpa = {limit_mpa:g} is outside {_span(_STRESS_MPA)} MPa. "
            f"Is it in {unit}?"
        )
    for key, fraction in (("warning_fraction", warning), ("critical_fraction", critical)):
        if fraction > _MOST_FRACTION:
            raise ValueError(f"{key} = {fraction:g} is a fraction of the limit. Is it in percent?")
    if warning >= critical:
        raise ValueError(
            f"warning_fraction = {warning:g} must be below critical_fraction = {critical:g}"
        )


def check_force_limits(
    rod: Rod, limit_mpa: float | None, anchor_kn: float | None, least_kn: float | None
) -> None:
    kn_per_mpa = rod.net_area_m2 * 1e3
    for key, force_kn in (("anchor_limit_kn", anchor_kn), ("min_force_kn", least_kn)):
        if force_kn is not None and force_kn > _STRESS_MPA[1] * rod.area_m2 * 1e3:
            raise ValueError(
                f"{key} = {force_kn:g} would be a stress of {force_kn / kn_per_mpa:.0f} MPa. "
                "Is it in newtons?"
            )
    for key, most_kn in (
        ("anchor_limit_kn", anchor_kn),
        ("stress_limit_mpa", limit_mpa and limit_mpa * kn_per_mpa),
    ):
        if least_kn is not None and most_kn is not None and least_kn >= most_kn:
            raise ValueError(
                f"min_force_kn = {least_kn:g} must be below the {most_kn:.4g} kN that {key} allows"
            )


def _span(limits: tuple[float, float]) -> str:
    return f"{limits[0]:g}–{limits[1]:g}"
