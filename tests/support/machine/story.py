"""A seed's story in plain words: the site, and then what happened and what people saw."""

from tests.support.machine.oracle import INVARIANTS
from tests.support.machine.truth import RECORD_S, TICK_S


def tell(scenario, seen, verdict):
    lines = [f"Seed {scenario.seed}. A tick is {TICK_S} s, and a record {RECORD_S} s."]
    lines += map(_describe, scenario.rods)
    lines += map(_describe_channel, scenario.channels)
    for tick in range(len(seen)):
        lines += [f"{tick:4}  {each}" for each in _happenings(scenario, seen, tick)]
        lines += [
            f"{tick:4}  INVARIANT {each.invariant} FAILS: {each.what}."
            for each in verdict.violations
            if each.tick == tick
        ]
    lines += [f"Invariant {number} is excused: {why}." for number, why in verdict.excuses]
    failed = sorted({each.invariant for each in verdict.violations})
    lines += [f"Does not hold: {INVARIANTS[each]}." for each in failed] or [
        "Every invariant holds."
    ]
    return "\n".join(lines)


def _describe(rod):
    sensors = " and ".join(
        f"{each.id} ({each.axes if each.sends == 'windows' else 'peaks'}{_pace(each)}"
        + (f", one record in {each.cycle_records})" if each.cycle_records > 1 else ")")
        for each in rod.sensors
    )
    least = f" and a least force of {rod.min_force_n / 1e3:.0f} kN" if rod.min_force_n else ""
    return (
        f"Rod {rod.id} is {'calibrated' if rod.is_calibrated else 'uncalibrated'}, carries "
        f"{rod.model.force_n / 1e3:.0f} kN, has a limit of {rod.limit_n / 1e3:.0f} kN{least}, "
        f"and is watched by {sensors}."
    )


def _describe_channel(channel):
    return (
        f"Channel {channel.id} reads {channel.usual_mm:g} mm and is critical at "
        f"{channel.limit_mm:g} mm (every {RECORD_S + channel.rest_s} s{_pace(channel.sensors[0])})."
    )


def _pace(sensor):
    return "" if sensor.states_pace else ", at a pace to be learnt"


def _happenings(scenario, seen, tick):
    for fault in scenario.faults:
        if fault.start == tick:
            yield f"{str(fault)[0].upper()}{str(fault)[1:]}."
        elif fault.stop == tick > fault.start + 1:
            yield f"This is over: {fault}."
    before = seen[tick - 1] if tick else None
    for rod, state in seen[tick].states.items():
        if before is None or before.states.get(rod) != state:
            yield f"    The pages show {rod} as {state}."
    for title, body in seen[tick].messages:
        yield f'    A message arrives: "{title}"'
        headlines = [each.partition("\n")[0] for each in body.split("\n\n")]
        if len(levelled := [each for each in headlines if each.startswith(_LEVELS)]) > 1:
            yield from (f"        {each}" for each in levelled)
    if before and before.has_heartbeat != seen[tick].has_heartbeat:
        yield f"    The heartbeats {'resume' if seen[tick].has_heartbeat else 'stop'}."


_LEVELS = ("Critical", "Warning", "Resolved")
