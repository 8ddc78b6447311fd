"""msgpack with numpy arrays."""

from typing import Any

import msgpack
import numpy as np

_ARRAY = 1


def pack(data: Any) -> bytes:
    return msgpack.packb(data, default=_pack_numpy)


def unpack(packed: bytes) -> Any:
    return msgpack.unpackb(packed, ext_hook=_unpack_array, strict_map_key=False)


def _pack_numpy(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return msgpack.ExtType(
            _ARRAY, msgpack.packb([value.dtype.str, value.shape, value.tobytes()])
        )
    raise TypeError(f"cannot store {type(value).__name__} in a checkpoint")


def _unpack_array(code: int, packed: bytes) -> Any:
    name, shape, data = msgpack.unpackb(packed)
    dtype = np.dtype(name)
    if code != _ARRAY or dtype.kind not in "biuf":
        raise ValueError(f"unknown msgpack extension {code} of type {name}")
    return np.frombuffer(data, dtype).reshape(shape).astype(dtype.newbyteorder("="))
