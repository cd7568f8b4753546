"""Data as text that the scripts of the maps and the report unpack."""

import base64
import json
import zlib

import numpy as np

from rezone.common.arrays import Floats

_LARGEST_SINGLE = 10_000  # below this, single precision keeps three decimals, in half the bytes


def pack(content: object) -> str:
    """JSON, deflated, in base 64: small, and safe in any template or script whatever text it holds."""
    return base64.b64encode(zlib.compress(json.dumps(content, separators=(",", ":")).encode(), 1)).decode()


def pack_array(values: Floats, dtype: str) -> str:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def pack_values(values: Floats) -> dict[str, object]:
    """Pack numbers for `Rezone.values`. Single precision is used only if it loses no digit that is shown."""
    single = not (np.abs(values[np.isfinite(values)]) >= _LARGEST_SINGLE).any()
    return {"single": single, "bytes": pack_array(values, "<f4" if single else "<f8")}
