"""Who may do what on the broker, in the terms of Mosquitto's dynamic security plugin.

Everything is denied unless a rule here allows it. Each account has one role, of its own name.
"""

import base64
import hashlib
import secrets
from collections.abc import Iterable
from typing import Any

from tierod.wire import topic

SERVER = "server"
ADMIN = "admin"
CONTROL_TOPIC = "$CONTROL/dynamic-security/v1"
ANSWER_TOPIC = f"{CONTROL_TOPIC}/response"

Rule = dict[str, Any]

# Mosquitto's own choices. They are enough for passwords of 256 random bits.
_SALT_BYTES = 12
_ITERATIONS = 101


def device_rules(site_id: str, sensor_ids: Iterable[str], channel_ids: Iterable[str]) -> list[Rule]:
    """A device sends as its own sensors and channels, and hears only their receipts."""
    return [
        *(rule for sensor_id in sensor_ids for rule in _sensor_rules(site_id, sensor_id)),
        *(_may_send(topic(site_id, channel_id, "reading")) for channel_id in channel_ids),
    ]


def server_rules() -> list[Rule]:
    return [
        *_may_hear(topic("+", "+", "window")),
        *_may_hear(topic("+", "+", "health")),
        *_may_hear(topic("+", "+", "reading")),
        _may_send(topic("+", "+", "receipt")),
    ]


def first_accounts(server_password: str, admin_password: str) -> dict[str, Any]:
    """The plugin's file. Only the server sends receipts, and only the admin enrols devices."""
    return {
        "defaultACLAccess": {
            "publishClientSend": False,
            "publishClientReceive": False,
            "subscribe": False,
            "unsubscribe": True,
        },
        "clients": [_client(SERVER, server_password), _client(ADMIN, admin_password)],
        "groups": [],
        "roles": [
            {"rolename": SERVER, "acls": server_rules()},
            {"rolename": ADMIN, "acls": [_may_send(CONTROL_TOPIC), *_may_hear(ANSWER_TOPIC)]},
        ],
    }


def _sensor_rules(site_id: str, sensor_id: str) -> list[Rule]:
    return [
        _may_send(topic(site_id, sensor_id, "window")),
        _may_send(topic(site_id, sensor_id, "health")),
        _may_send(topic(site_id, sensor_id, "reading")),
        *_may_hear(topic(site_id, sensor_id, "receipt")),
    ]


def _may_send(pattern: str) -> Rule:
    return {"acltype": "publishClientSend", "topic": pattern, "allow": True}


def _may_hear(pattern: str) -> list[Rule]:
    kinds = ("subscribePattern", "publishClientReceive")
    return [{"acltype": kind, "topic": pattern, "allow": True} for kind in kinds]


def _client(username: str, password: str) -> dict[str, Any]:
    salt = secrets.token_bytes(_SALT_BYTES)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ITERATIONS)
    return {
        "username": username,
        "password": base64.b64encode(digest).decode(),
        "salt": base64.b64encode(salt).decode(),
        "iterations": _ITERATIONS,
        "roles": [{"rolename": username}],
    }
