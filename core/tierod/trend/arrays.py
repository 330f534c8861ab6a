"""NumPy arrays that pydantic stores as JSON, bit for bit."""

from base64 import b64decode, b64encode
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator


def _encode(array: NDArray[np.float64]) -> dict[str, Any]:
    return {"shape": array.shape, "float64": b64encode(array.astype("<f8").tobytes()).decode()}


def _decode(stored: Any) -> NDArray[np.float64]:
    flat = np.frombuffer(b64decode(stored["float64"]), "<f8")
    return flat.reshape(stored["shape"]).astype(np.float64)


Floats = Annotated[NDArray[np.float64], PlainValidator(_decode), PlainSerializer(_encode)]
Flags = NDArray[np.bool_]
