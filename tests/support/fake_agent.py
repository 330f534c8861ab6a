"""`tierod` with three fake ADXL355s in real time, where the given packages cannot be imported.

python -m tests.support.fake_agent BLOCKED,PACKAGES edge --config FILE
"""

import sys
import time

if __name__ == "__main__":
    blocked = filter(None, sys.argv[1].split(","))
    sys.modules.update(dict.fromkeys(blocked))

    from tests.support.hardware import Adxl355Chip, fake_spidev
    from tierod_cli.main import main
    from tierod_edge import clock

    chips = {(0, select): Adxl355Chip(time.monotonic) for select in range(3)}
    sys.modules["spidev"] = fake_spidev(chips)
    # Whether NTP keeps this machine must not decide when windows are sent.
    clock._is_synchronised = lambda: True
    main(sys.argv[2:])
