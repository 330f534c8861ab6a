"""A donor's sisters taken together, and what to say of rods that inherit only its κ."""

import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from tierod.calibrating.methods import BySister
from tierod.calibrating.proposal import Proposal, calibrate, naming_rod
from tierod.calibration import Calibration, Kappa, Sister
from tierod.calibration.constant_kappa import ConstantKappa
from tierod.calibration.frequencies import PerMode
from tierod.calibration.sister import differences
from tierod.errors import InputError
from tierod.limits import Measurement, judge
from tierod.reasons import Reason, Wording, lines
from tierod.site.rod_table import RodTable
from tierod.site.site import Site

_LEAST_MOVE = 0.002
"""A judged force that moves by less than this share of itself has moved by rounding."""

_NO_SISTERS = Wording(
    "sisters.none",
    'no rod is left to inherit from "{donor}". Name each that should',
)
_NOTHING_CHANGED = Wording("sisters.nothing_changed", "No rod was calibrated.")
_LEFT_OUT = Wording(
    "sisters.left_out", 'Rod "{rod}" is left out, since {reason}. Name it to calibrate it anyway.'
)
_FORCE_MOVES = Wording(
    "sisters.force_moves", "the judged force moves from {before_kn:.1f} to {after_kn:.1f} kN"
)
_SHARE_MOVES = Wording(
    "sisters.share_moves",
    "the judged share moves from {before:.0%} to {after:.0%} of its limit ({before_kn:.1f} to "
    "{after_kn:.1f} kN)",
)
_AT_CALIBRATION = Wording("sisters.at_calibration", "At the calibration's frequencies")
_AT_NEWEST = Wording("sisters.at_newest", "For its newest result")
_INHERITS_KAPPA = Wording(
    "sisters.inherits_kappa",
    'It inherits κ from rod "{donor}", and keeps its numbers. But limits go by the higher of its '
    "forces by β and by κ. {where}, {move}. To inherit the donor's ends, run: {command}",
)
_SHARED_KAPPA = Wording(
    "sisters.shared_kappa",
    "Rods {rods:and} have one κ, which under-reads any that is tauter than the rod it was found "
    "on. Give that rod as DONOR: {command}",
)


def sisters_of(site: Site, donor_id: str) -> tuple[list[str], list[Reason]]:
    """The rods that are a donor's sisters unless others are named, and notes on those left out.

    They already inherit from it, or were given its κ, or have no calibration and are like it.
    """
    table = site.rod(donor_id)
    donor = table.calibration_at(None)
    its_kappas = {_given_kappas(each) for each in table.calibrations} - {()}
    rod_ids, notes = [], []
    for rod in site.rods:
        newest = rod.calibration_at(None)
        if rod.id in (table.id, donor.donor):
            continue
        if newest.donor in (table.id, *table.former_ids) or _given_kappas(newest) in its_kappas:
            rod_ids.append(rod.id)
        elif not newest.calibrated:
            if unlike := differences(donor, Calibration(newest.rod)):
                notes.append(_LEFT_OUT(rod=rod.id, reason=unlike[0]))
            else:
                rod_ids.append(rod.id)
    return rod_ids, notes


def calibrate_sisters(
    site: Site, donor_id: str, rod_ids: Sequence[str] | None = None, **circumstances: Any
) -> tuple[Proposal, ...]:
    """Propose the donor's ends for each rod, with the frequencies that the site file has for it.

    By default the rods are those that already inherit from the donor, those that were given its κ,
    and those like it that have no calibration. `circumstances` are the keywords of `calibrate`.
    If any rod is refused, the `InputError` names each that is. `save_calibrations` saves them.
    """
    with naming_rod(donor_id):
        Sister.of(site.rod(donor_id).calibration_at(None), ())
    notes: list[Reason] = []
    if rod_ids is None:
        rod_ids, notes = sisters_of(site, donor_id)
    if not rod_ids:
        raise InputError(lines([_NO_SISTERS(donor=donor_id), *notes]))
    proposals, refusals = [], []
    for rod_id in dict.fromkeys(site.rod(each).id for each in rod_ids):
        try:
            proposals.append(calibrate(site, rod_id, BySister(donor_id), **circumstances))
        except InputError as error:
            refusals.append(error.reason)
    if refusals:
        raise InputError(lines([*refusals, _NOTHING_CHANGED()]))
    return tuple(proposals)


def inherits_kappa(calibration: Calibration) -> bool:
    """Whether it is a sister's as release 0.1.0 made them."""
    return isinstance(calibration.basis, Sister) and calibration.basis.inherits == "kappa"


def moved_share(site: Site, rod: RodTable, newest: Measurement | None = None) -> Reason | None:
    """How such a sister is judged, against how 0.1.0 judged it. None if that makes no difference.

    It goes by the `newest` force in kN, or else by the calibration's own.
    """
    calibration = rod.calibration_at(None)
    if not inherits_kappa(calibration):
        return None
    force = newest or calibration.estimate(calibration.reference_frequencies_hz).force
    if force.highest <= force.value * (1 + _LEAST_MOVE):
        return None
    forces = {"before_kn": force.value, "after_kn": force.highest}
    before, after = (judge(each, rod.limits).share for each in (replace(force, rivals=()), force))
    return _INHERITS_KAPPA(
        donor=calibration.donor,
        where=_AT_NEWEST() if newest else _AT_CALIBRATION(),
        move=_SHARE_MOVES(before=before, after=after, **forces)
        if after
        else _FORCE_MOVES(**forces),
        command=_command(site, "--sister", str(calibration.donor), "--rod", rod.id),
    )


def shared_kappas(site: Site) -> Iterator[Reason]:
    """A warning for each group of rods that were given one κ: sisters in all but name."""
    groups = defaultdict(list)
    for rod in site.rods:
        if kappas := _given_kappas(rod.calibration_at(None)):
            groups[kappas].append(rod.id)
    for rod_ids in groups.values():
        if len(rod_ids) > 1:
            yield _SHARED_KAPPA(rods=tuple(rod_ids), command=_command(site, "--sister", "DONOR"))


def _given_kappas(calibration: Calibration) -> PerMode:
    if isinstance(calibration, ConstantKappa):
        return calibration.kappas
    basis = calibration.basis
    return basis.kappas if isinstance(basis, Kappa) and not isinstance(basis, Sister) else ()


def _command(site: Site, *options: str) -> str:
    return shlex.join(["tierod", "calibrate", "--site", str(site.path), *options])
