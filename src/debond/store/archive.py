"""Nested dataclasses, lists and arrays in one .npz file, without pickle."""

import dataclasses
import json
import zipfile
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

import numpy as np

# What a truncated, foreign or edited file can raise while it is read.
DAMAGE = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile)


def write_archive(file: IO[bytes], content: Any) -> None:
    arrays: dict[str, Any] = {}

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            name = f"array{len(arrays)}"
            arrays[name] = value
            return {"array": name}
        if dataclasses.is_dataclass(value):
            fields = {field.name: encode(getattr(value, field.name)) for field in dataclasses.fields(value)}
            return {"class": type(value).__name__, "fields": fields}
        if isinstance(value, dict):
            return {"dict": {key: encode(item) for key, item in value.items()}}
        if isinstance(value, list | tuple):
            return {"list" if isinstance(value, list) else "tuple": [encode(item) for item in value]}
        if isinstance(value, Fraction):
            return {"fraction": str(value)}
        return value.item() if isinstance(value, np.generic) else value

    layout = np.frombuffer(json.dumps(encode(content)).encode(), dtype=np.uint8)
    np.savez(file, layout=layout, **arrays)


def read_archive(path: Path, classes: Iterable[type]) -> Any:
    """Builds nothing but plain values, arrays and the given `classes`."""
    known = {kind.__name__: kind for kind in classes}

    def decode(value: Any) -> Any:
        match value:
            case {"array": name}:
                return arrays[name]
            case {"class": name, "fields": fields}:
                return known[name](**{key: decode(item) for key, item in fields.items()})
            case {"dict": items}:
                return {key: decode(item) for key, item in items.items()}
            case {"list": items}:
                return [decode(item) for item in items]
            case {"tuple": items}:
                return tuple(decode(item) for item in items)
            case {"fraction": text}:
                return Fraction(text)
        return value

    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return decode(json.loads(arrays["layout"].tobytes()))
