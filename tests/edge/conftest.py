import sys

import pytest

from tests.support.edge import Confirmer
from tests.support.hardware import Adxl355Chip, FakeClock, fake_spidev


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def chip(clock, monkeypatch):
    """An ADXL355 on the first SPI bus."""
    chip = Adxl355Chip(clock)
    monkeypatch.setitem(sys.modules, "spidev", fake_spidev({(0, 0): chip}))
    return chip


@pytest.fixture
def server(mosquitto):
    with Confirmer(mosquitto.port) as confirmer:
        yield confirmer
