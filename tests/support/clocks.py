"""A machine's two clocks, which a test sets."""

from dataclasses import replace

from tierod_server.clock import Clock
from tierod_server.upkeep.retention import Retention


class MachineClocks:
    """`true_s` is the real time, and the wall clock is `error_s` ahead of it."""

    def __init__(self, true_s=0.0):
        self.true_s = true_s
        self.error_s = 0.0

    def boot(self):
        """The clock of a server that starts now."""
        booted_s = self.true_s
        return Clock(lambda: self.true_s + self.error_s, lambda: self.true_s - booted_s)


def run_retention_for(context, days):
    """As a server does that starts, and runs for so long."""
    clocks, retention = MachineClocks(), Retention()
    context = replace(context, clock=clocks.boot())
    for clocks.true_s in (0, days * 86_400):
        retention.run(context, context.clock.now())
