"""From a survey file to its forces."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import chain
from os import PathLike

from tierod.calibration.frequencies import FrequencyError
from tierod.calibration.kappa import check_kappas
from tierod.errors import InputError
from tierod.force import allowed_methods, estimate_force
from tierod.force.methods import check_method
from tierod.force.springs import check_parameters
from tierod.notation.times import DateOrder
from tierod.reasons import Wording, as_reason, lines
from tierod.site import Site
from tierod.survey.columns import MODES
from tierod.survey.geometry import AT_PLACE
from tierod.survey.read import MAX_ROWS, Entry, read_entry, read_survey, rod_id, row_times
from tierod.survey.results import RodForce, SurveyResults
from tierod.tables import Row

ALL_METHODS = "all"

_NO_FREQUENCIES = Wording("survey.no_frequencies", "{file} has no column f1_hz.")


def evaluate_survey(
    path: str | PathLike[str],
    *,
    site: Site | None = None,
    kappa: Sequence[float | None] | None = None,
    method: str | None = None,
    parameters: Collection[str] | None = None,
    date_order: DateOrder | None = None,
    name: str | None = None,
    max_rows: int = MAX_ROWS,
) -> SurveyResults:
    """Each row's force, from a CSV or xlsx file that messages call `name`.

    `method` is one of `tierod.force.METHODS`; or "all", for a result by every method that a row
    allows; or None, for the best of them. `site` supplies the rods and their calibrations,
    `kappa` applies to every row, and `parameters` are those that `updating` updates. A date
    with no offset is in the site's zone, or else in UTC.

    A file that cannot be read raises an `InputError`. A row that gives no force raises nothing:
    its result has a `reason`.
    """
    if method not in (None, ALL_METHODS):
        check_method(str(method))
    if kappa:
        check_kappas(tuple(kappa))
    check_parameters(parameters or ())
    table = read_survey(path, site, name, max_rows)
    if not any(map(table.has, ("hung_weight", *(f"f{n}" for n in MODES)))):
        raise InputError(lines([_NO_FREQUENCIES(file=table.source), *table.notes]))
    request = _Request(site, tuple(kappa or ()), method, parameters)
    times = row_times(table.rows, UTC if site is None else site.zone, date_order)
    rods = tuple(chain.from_iterable(map(request.results, table.rows, times)))
    return SurveyResults(table.source, rods, tuple(map(as_reason, table.notes)))


@dataclass(frozen=True)
class _Request:
    site: Site | None
    kappa: tuple[float | None, ...]
    method: str | None
    parameters: Collection[str] | None

    def results(self, row: Row, time: datetime | InputError | None) -> list[RodForce]:
        named = None if self.method == ALL_METHODS else self.method
        blank = RodForce(rod_id(row, self.site), named, row.line, default=named is None)
        if isinstance(time, InputError):
            blank = replace(blank, warnings=(time.reason,))
        else:
            blank = replace(blank, time=time)
        try:
            entry = read_entry(row, self.site, blank.time)
        except InputError as error:
            return [replace(blank, reason=error.reason)]
        if self.kappa:
            entry = replace(entry, measured=replace(entry.measured, kappa=self.kappa))
        blank = replace(
            blank,
            frequencies_hz=entry.measured.frequencies_hz,
            temperature_c=entry.temperature_c,
            stress_limit_mpa=entry.stress_limit_mpa,
            limits=entry.limits,
            warnings=(*blank.warnings, *entry.warnings),
        )
        first = self._result(row, entry, blank)
        if self.method != ALL_METHODS or first.force_kn is None:
            return [first]
        others = [
            self._result(row, entry, replace(blank, method=name, default=False))
            for name in allowed_methods(entry.rod, entry.measured, entry.calibration)
            if name != first.method
        ]
        return [first, *others]

    def _result(self, row: Row, entry: Entry, blank: RodForce) -> RodForce:
        rod, measured, calibration = entry.rod, entry.measured, entry.calibration
        try:
            estimate = estimate_force(
                rod, measured, blank.method, calibration=calibration, parameters=self.parameters
            )
        except InputError as error:
            column = f"f{error.mode}" if isinstance(error, FrequencyError) else None
            return replace(blank, reason=AT_PLACE(place=row.where(column), reason=error.reason))
        by_site = estimate.method == "calibration" or (
            estimate.method == "kappa" and not measured.kappa
        )
        if by_site and calibration is not None:
            blank = replace(blank, calibration=calibration.id)
        return blank.with_estimate(estimate, rod)
