"""A Mosquitto that wants TLS and a password, beside an open port for the test's own end."""

import getpass
import subprocess

from tests.support.services import Mosquitto, find_program, free_port

USERNAME, PASSWORD = "nave", "p@ss/wörd#1"


def make_certificate(folder):
    """Self-signed for 127.0.0.1, and so its own authority."""
    folder.mkdir(parents=True, exist_ok=True)
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key.pem"]
    names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    command = [find_program("openssl", "openssl"), "req", "-x509", *key, *names, "-out", "ca.pem"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / "ca.pem"


class SecureMosquitto(Mosquitto):
    def __init__(self, folder):
        super().__init__(folder)
        self.tls_port = free_port()
        self.ca_file = make_certificate(folder)
        program = find_program("mosquitto_passwd", "mosquitto")
        subprocess.run([program, "-b", "-c", folder / "accounts", USERNAME, PASSWORD], check=True)

    def command(self):
        configuration = self.folder / "mosquitto.conf"
        configuration.write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\n"
            f"listener {self.tls_port} 127.0.0.1\npassword_file {self.folder}/accounts\n"
            f"certfile {self.ca_file}\nkeyfile {self.folder}/key.pem\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n"
        )
        return [find_program("mosquitto", "mosquitto"), "-c", configuration]
