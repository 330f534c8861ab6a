"""Answers that a browser saves as a file."""

import re
from collections.abc import Iterator
from typing import Any
from unicodedata import normalize
from urllib.parse import quote

from fastapi.responses import Response, StreamingResponse

_MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def described(*suffixes: str) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, which tell the OpenAPI document the kinds of file that it serves."""
    schema = {"type": "string", "format": "binary"}
    content = {_MEDIA_TYPES[each].partition(";")[0]: {"schema": schema} for each in suffixes}
    return {200: {"description": "A file.", "content": content}}


def download(content: bytes | Iterator[bytes], name: str) -> Response:
    """Any name is safe: the header has it percent-encoded, and in plain letters (RFC 6266)."""
    plain = re.sub(r"[^\w.-]", "_", normalize("NFKD", name).encode("ascii", "ignore").decode())
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"
    headers = {"Content-Disposition": disposition}
    media_type = _MEDIA_TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    if isinstance(content, bytes):
        return Response(content, headers=headers, media_type=media_type)
    return StreamingResponse(content, headers=headers, media_type=media_type)
