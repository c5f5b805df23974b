"""A mesh file's bytes and HDF5 arrays, and the one message for a file that cannot be taken apart."""

import codecs
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from debond.errors import InputError
from debond.text.encodings import read_bytes, read_text

__all__ = ["AGAIN", "damage", "hdf_array", "mesh_bytes", "plain_bytes"]

AGAIN = "Export the mesh again."
_MAX_PACKING = 2000  # deflate shrinks nothing by more than a factor of 1032
_FAULTS = (ValueError, LookupError, TypeError, ArithmeticError, OSError, RuntimeError, SyntaxError, struct.error)


def mesh_bytes(path: Path) -> bytes:
    """The content of a file that has some."""
    content = read_bytes(path)
    if not content.strip():
        raise InputError(f"the file is empty. {AGAIN}")
    return content


def plain_bytes(path: Path) -> bytes:
    """As `mesh_bytes`, for a format that may be text: UTF-16 and UTF-32 become UTF-8, without a mark."""
    content = mesh_bytes(path).removeprefix(codecs.BOM_UTF8)
    if b"\x00" in content[:4]:
        return read_text(path).encode()
    return content if b"\n" in content else content.replace(b"\r", b"\n")


@contextmanager
def damage(form: str) -> Iterator[None]:
    """Around a reader. It must itself refuse, by name, each valid feature that it cannot read."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except _FAULTS as error:
        detail = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        raise InputError(f"the file is cut off, damaged or not in {form} format ({detail[:200]}). {AGAIN}") from error


def hdf_array(dataset: Any) -> Any:
    """An HDF5 dataset's values. Its shape is a mere claim, for which h5py would set memory aside."""
    import h5py

    if not isinstance(dataset, h5py.Dataset) or dataset.shape is None:
        raise ValueError(f"{dataset.name} is no array")
    if dataset.nbytes > _MAX_PACKING * dataset.file.id.get_filesize():
        raise ValueError(f"{dataset.name} announces more values than the file can hold")
    settings = dataset.id.get_create_plist()
    for number, *_ in map(settings.get_filter, range(settings.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            raise InputError(f"the data are packed with HDF5 filter {number}. Save them with gzip, or unpacked.")
    return np.asarray(dataset[()])
