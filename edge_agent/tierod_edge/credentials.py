"""The broker's address together with the account, which comes from a file or the environment."""

import os
from dataclasses import replace
from pathlib import Path

from tierod.errors import InputError
from tierod.site.text import read_text
from tierod.wire import Broker, parse_broker_url

USERNAME_VARIABLE = "TIEROD_MQTT_USERNAME"
PASSWORD_VARIABLE = "TIEROD_MQTT_PASSWORD"


def broker_with_account(
    url: str,
    username: str | None = None,
    password_file: Path | None = None,
    password_env: str | None = None,
    ca_file: Path | None = None,
) -> Broker:
    """What is named comes first, then what the URL holds, then the usual variables."""
    broker = parse_broker_url(url)
    username = username or broker.username or os.environ.get(USERNAME_VARIABLE) or None
    if password_file is not None:
        password: str | None = read_text(password_file).strip()
        if not password:
            raise InputError(f"{password_file} holds no password")
    elif password_env is not None:
        if not (password := os.environ.get(password_env)):
            raise InputError(f"the environment variable {password_env} is not set")
    else:
        password = broker.password or os.environ.get(PASSWORD_VARIABLE) or None
    if password is not None and username is None:
        raise InputError("the broker's password is given without a user name")
    return replace(broker, username=username, password=password, ca_file=ca_file)
