"""The server's word that a window is durable, or that it can never be accepted."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from tierod.errors import InputError
from tierod.wire.codec import MAX_MESSAGE_BYTES

MAX_RECEIPTS = 500
_LONGEST_REASON = 300


@dataclass(frozen=True, slots=True)
class Receipt:
    checksum: str
    reason: str | None = None
    """Why the window was rejected. None when it was accepted."""


class _Batch(BaseModel):
    # No checksum comes twice, and Pydantic would keep a megabyte of them.
    model_config = ConfigDict(cache_strings=False)

    format: Literal[1]
    accepted: list[str] = []
    rejected: dict[str, str] = {}


def checksum(payload: bytes) -> str:
    """Names a message by its bytes, so that even an unreadable one can be answered."""
    return hashlib.sha256(payload).hexdigest()[:32]


def encode_receipts(receipts: Sequence[Receipt]) -> bytes:
    """One message for up to `MAX_RECEIPTS` windows of one sensor."""
    if len(receipts) > MAX_RECEIPTS:
        raise ValueError(f"a message holds at most {MAX_RECEIPTS} receipts")
    batch = {
        "format": 1,
        "accepted": [receipt.checksum for receipt in receipts if receipt.reason is None],
        "rejected": {
            receipt.checksum: receipt.reason[:_LONGEST_REASON]
            for receipt in receipts
            if receipt.reason is not None
        },
    }
    return json.dumps(batch, separators=(",", ":"), ensure_ascii=False).encode(errors="replace")


def decode_receipts(payload: bytes) -> list[Receipt]:
    if len(payload) > MAX_MESSAGE_BYTES:
        raise InputError(f"the receipts are over the limit of {MAX_MESSAGE_BYTES} bytes")
    try:
        batch = _Batch.model_validate_json(payload)
    except ValidationError as error:
        raise InputError("the message is not a batch of receipts in format 1") from error
    accepted = [Receipt(checksum) for checksum in batch.accepted]
    return accepted + [Receipt(checksum, reason) for checksum, reason in batch.rejected.items()]
