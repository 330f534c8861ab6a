"""Commands to a running Mosquitto's dynamic security plugin, which acts on them at once."""

import json
import secrets
import ssl
import time
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from tierod.errors import InputError
from tierod.wire import Broker
from tierod_server.ingest.connection import tls_context
from tierod_server.provisioning.broker_rights import ANSWER_TOPIC, CONTROL_TOPIC

_PATIENCE_S = 30
_POLL_S = 0.1


class BrokerControl:
    """Connected for as long as its `with` lasts."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._consents: list[ReasonCode] = []
        self._answers: dict[str, dict[str, Any]] = {}
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            f"tierod-{secrets.token_hex(8)}",
            reconnect_on_failure=False,
        )
        client.username_pw_set(broker.username, broker.password)
        client.tls_set_context(tls_context(broker))
        client.on_connect = lambda _c, _u, _flags, reason, _p: self._consents.append(reason)
        client.on_subscribe = lambda _c, _u, _mid, reasons, _p: self._consents.extend(reasons)
        client.on_message = self._on_message

    def __enter__(self) -> Self:
        try:
            self._client.connect(self._broker.host, self._broker.port)
        except ssl.SSLCertVerificationError as error:
            raise InputError(
                f"the certificate of {self._broker} doesn't fit these secrets: "
                f"{error.verify_message}"
            ) from error
        except OSError as error:
            reason = error.strerror or error
            raise InputError(f"the broker {self._broker} cannot be reached: {reason}") from error
        self._expect_consent()
        self._client.subscribe(ANSWER_TOPIC)
        self._expect_consent()
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()

    def ask(self, command: str, **arguments: object) -> dict[str, Any]:
        """Returns once the broker has carried the command out."""
        # Every admin that is connected hears every answer.
        mark = secrets.token_hex(8)
        request = {"command": command, "correlationData": mark, **arguments}
        self._client.publish(CONTROL_TOPIC, json.dumps({"commands": [request]}, ensure_ascii=False))
        deadline = time.monotonic() + _PATIENCE_S
        while mark not in self._answers:
            if not self._poll(deadline):
                raise self._silence()
        answer = self._answers.pop(mark)
        if "error" in answer:
            raise InputError(f"the broker {self._broker} refuses {command}: {answer['error']}")
        return dict(answer.get("data", {}))

    def _on_message(self, _client: Client, _userdata: Any, message: MQTTMessage) -> None:
        for answer in json.loads(message.payload)["responses"]:
            self._answers[answer.get("correlationData", "")] = answer

    def _expect_consent(self) -> None:
        deadline = time.monotonic() + _PATIENCE_S
        while not self._consents:
            if not self._poll(deadline) and not self._consents:
                raise self._silence()
        if self._consents.pop().is_failure:
            raise InputError(f"the broker {self._broker} refuses the admin's password")

    def _poll(self, deadline: float) -> bool:
        is_connected = self._client.loop(_POLL_S) == MQTTErrorCode.MQTT_ERR_SUCCESS
        return is_connected and time.monotonic() < deadline

    def _silence(self) -> InputError:
        return InputError(
            f"the broker {self._broker} doesn't answer. Does it run with tierod's mosquitto.conf?"
        )
