import pytest

from tierod_edge import power

MAINS = {"type": "Mains", "online": "1"}
MOUSE = {"type": "Battery", "scope": "Device", "status": "Discharging"}


@pytest.mark.parametrize(
    ("supplies", "on_battery"),
    [
        ([], None),
        ([MOUSE], None),
        ([MAINS, MOUSE], False),
        ([MAINS | {"online": "0"}, {"type": "Battery", "status": "Unknown"}], True),
        ([MAINS, {"type": "USB", "online": "0"}], False),
        ([{"type": "UPS", "status": "Discharging"}], True),
        ([{"type": "Battery", "status": "Full"}], False),
    ],
)
def test_mains_loss_is_read_from_the_kernels_supplies(tmp_path, monkeypatch, supplies, on_battery):
    monkeypatch.setattr(power, "POWER_SUPPLIES", tmp_path)
    for number, supply in enumerate(supplies):
        (tmp_path / str(number)).mkdir()
        for key, value in supply.items():
            (tmp_path / str(number) / key).write_text(f"{value}\n")
    assert power.on_battery_by_kernel() is on_battery


@pytest.mark.parametrize(("status", "on_battery"), [("OB LB\n", True), ("OL", False), ("", None)])
def test_mains_loss_is_read_from_a_file(tmp_path, status, on_battery):
    (tmp_path / "status").write_text(status)
    assert power.on_battery_by_file(tmp_path / "status", "OB") is on_battery
    assert power.on_battery_by_file(tmp_path / "absent", "OB") is None
