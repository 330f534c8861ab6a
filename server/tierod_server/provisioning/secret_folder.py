"""The folder that holds all of an installation's secrets, in the files that deploy/ expects.

The folder itself is closed to other users. The passwords in it are readable by all, because each
is mounted by itself into a container that runs as another user.
"""

import json
import os
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from tierod.errors import InputError
from tierod.site.text import read_text
from tierod.wire import Broker
from tierod_server.provisioning import broker_rights, certificates

_SERVICE_PASSWORDS = (
    "mqtt_server_password",
    "influxdb_admin_password",
    "influxdb_admin_token",
    "influxdb_server_password",
    "influxdb_grafana_password",
    "grafana_admin_password",
    "grafana_secret_key",
)
_ADMIN_PASSWORD = "mqtt_admin_password"
_AUTHORITY_KEY = "ca_key.pem"
_BROKER_KEY = "mosquitto/key.pem"
_BROKER_URL = "broker_url"
# How the server reaches the broker, in Compose and on one machine.
_INNER_HOSTS = ("mosquitto", "localhost", "127.0.0.1")
_PRIVATE, _READABLE = 0o600, 0o644


def new_password() -> str:
    """In hexadecimal, which needs no quoting in any file or URL."""
    return secrets.token_hex(32)


def write_file(path: Path, content: bytes | str, mode: int = _PRIVATE) -> None:
    """The file is at no moment more open than `mode`."""
    with open(path, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(content.encode() if isinstance(content, str) else content)
    path.chmod(mode)


@dataclass(frozen=True)
class SecretFolder:
    path: Path

    @property
    def is_made(self) -> bool:
        return (self.path / _BROKER_URL).is_file()

    @property
    def ca_file(self) -> Path:
        return self.path / "ca.pem"

    @property
    def broker_url(self) -> str:
        """Where devices find the broker."""
        return self._read(_BROKER_URL)

    @property
    def admin_password(self) -> str:
        return self._read(_ADMIN_PASSWORD)

    def make(self, brokers: Sequence[Broker], now: datetime) -> None:
        """Once made, only the broker's certificate is ever made again, for new addresses."""
        if not all(broker.tls for broker in brokers):
            raise InputError("devices reach the broker over TLS, so write mqtts://HOST[:PORT]")
        if not self.is_made:
            self._make_secrets(now)
        try:
            certificate = certificates.broker_certificate(
                (self.path / _BROKER_KEY).read_bytes(),
                dict.fromkeys([*(broker.host for broker in brokers), *_INNER_HOSTS]),
                self.ca_file.read_bytes(),
                (self.path / _AUTHORITY_KEY).read_bytes(),
            )
        except ValueError as error:
            raise InputError(f"{self.path} has a damaged key or certificate") from error
        write_file(self.path / "mosquitto/certificate.pem", certificate, _READABLE)
        write_file(self.path / _BROKER_URL, f"{brokers[0]}\n")

    def _make_secrets(self, now: datetime) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        if any(self.path.iterdir()):
            raise InputError(f"{self.path} holds other files. Name a new or empty folder.")
        self.path.chmod(0o700)
        (self.path / "mosquitto").mkdir(mode=0o700)

        passwords = {name: new_password() for name in (*_SERVICE_PASSWORDS, _ADMIN_PASSWORD)}
        for name, password in passwords.items():
            mode = _PRIVATE if name == _ADMIN_PASSWORD else _READABLE
            write_file(self.path / name, password, mode)
        accounts = broker_rights.first_accounts(
            passwords["mqtt_server_password"], passwords[_ADMIN_PASSWORD]
        )
        write_file(self.path / "mosquitto/accounts.json", json.dumps(accounts, indent=2))

        authority_key = certificates.new_key()
        write_file(self.path / _AUTHORITY_KEY, authority_key)
        write_file(self.ca_file, certificates.authority(authority_key, now), _READABLE)
        write_file(self.path / _BROKER_KEY, certificates.new_key())

    def _read(self, name: str) -> str:
        if not self.is_made:
            raise InputError(f"{self.path} holds no secrets. Make them with: tierod secrets")
        return read_text(self.path / name).strip()
