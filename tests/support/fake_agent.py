"""`tierod` with three fake ADXL355s in real time. At its end it lists its modules in a file.

python -m tests.support.fake_agent MODULES_FILE edge --config FILE
"""

import sys
import time
from pathlib import Path

from tests.support.hardware import Adxl355Chip, fake_spidev
from tierod_cli.main import main
from tierod_edge import clock

if __name__ == "__main__":
    chips = {(0, select): Adxl355Chip(time.monotonic) for select in range(3)}
    sys.modules["spidev"] = fake_spidev(chips)
    # Whether NTP keeps this machine must not decide when windows are sent.
    clock._is_synchronised = lambda: True
    try:
        main(sys.argv[2:])
    finally:
        Path(sys.argv[1]).write_text("\n".join(sys.modules))
