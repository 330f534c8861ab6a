"""Answers that a browser saves as a file."""

import re
from collections.abc import Iterator
from unicodedata import normalize
from urllib.parse import quote

from fastapi.responses import Response, StreamingResponse

_MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def download(content: bytes | Iterator[bytes], name: str) -> Response:
    """Any name is safe: the header has it percent-encoded, and in plain letters (RFC 6266)."""
    plain = re.sub(r"[^\w.-]", "_", normalize("NFKD", name).encode("ascii", "ignore").decode())
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"
    headers = {"Content-Disposition": disposition}
    media_type = _MEDIA_TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    if isinstance(content, bytes):
        return Response(content, headers=headers, media_type=media_type)
    return StreamingResponse(content, headers=headers, media_type=media_type)
