"""`debond cases --from MESH`."""

import codecs
import sys
from argparse import Namespace
from pathlib import Path

from debond import InputError
from debond.internal import starter_case
from debond_cli.terminal import FINE, tell


def case_from_mesh(options: Namespace) -> int:
    if options.mesh is None:
        raise InputError("--units are those of a mesh file. Name one with --from.")
    text, warnings = starter_case(Path(options.mesh), options.units)
    if codecs.lookup(sys.stdout.encoding or "utf-8").name != "utf-8":
        # TOML is UTF-8. Such letters stand only in strings and comments, where an escape does as well.
        text = "".join(letter if letter.isascii() else f"\\U{ord(letter):08X}" for letter in text)
    sys.stdout.write(text)
    for warning in warnings:
        tell("warning", warning)
    return FINE
