import stat
import subprocess
import time

from tests.support.services import find_program


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def is_trusted(folder, *checks):
    """By OpenSSL, as strictly as Python 3.13 asks."""
    strict = ["verify", "-x509_strict", "-purpose", "sslserver", "-CAfile", "ca.pem"]
    command = [find_program("openssl", "openssl"), *strict, *checks, "mosquitto/certificate.pem"]
    return subprocess.run(command, cwd=folder, capture_output=True).returncode == 0


def test_no_two_secrets_are_alike_and_none_is_printed_or_open_to_others(cli, tmp_path):
    printed = cli("secrets", tmp_path / "a", "--broker=mqtts://a.invalid").stdout
    cli("secrets", tmp_path / "b", "--broker=mqtts://b.invalid")
    made = [*contents(tmp_path / "a").values(), *contents(tmp_path / "b").values()]
    assert len(set(made)) == len(made) > 20
    assert all(content.decode() not in printed for content in made)
    for name in (".", "ca_key.pem", "mqtt_admin_password", "mosquitto", "mosquitto/key.pem"):
        assert stat.S_IMODE((tmp_path / "a" / name).stat().st_mode) & 0o077 == 0


def test_the_certificate_holds_for_its_names_with_a_stale_clock_and_for_decades(cli, tmp_path):
    cli("secrets", tmp_path, "--broker=mqtts://šibenik.invalid", "--broker=mqtts://192.0.2.1:443")
    for name in ("šibenik.invalid".encode("idna").decode(), "mosquitto"):
        assert is_trusted(tmp_path, "-verify_hostname", name)
    assert is_trusted(tmp_path, "-verify_ip", "192.0.2.1")
    assert not is_trusted(tmp_path, "-verify_hostname", "other.invalid")
    for moment_s in (60, time.time() + 29 * 365 * 86_400):
        assert is_trusted(tmp_path, "-attime", str(round(moment_s)))


def test_a_new_address_changes_only_the_brokers_certificate(cli, tmp_path):
    assert cli("secrets", tmp_path, "--broker=mqtts://old.invalid", "--json").json["new"]
    before = contents(tmp_path)
    assert not cli("secrets", tmp_path, "--broker=mqtts://new.invalid", "--json").json["new"]
    changed = {name for name, content in contents(tmp_path).items() if content != before[name]}
    assert changed == {"certificate.pem", "broker_url"}
    assert is_trusted(tmp_path, "-verify_hostname", "new.invalid")


def test_a_folder_of_other_files_and_a_broker_without_tls_are_refused(cli, tmp_path):
    assert "mqtts://" in cli("secrets", tmp_path, "--broker=mqtt://a.invalid").stderr
    (tmp_path / "notes.txt").write_text("mine")
    assert "holds other files" in cli("secrets", tmp_path, "--broker=mqtts://a.invalid").stderr
    assert contents(tmp_path) == {"notes.txt": b"mine"}
