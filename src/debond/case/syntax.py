"""TOML within the limits of a case."""

import re
import tomllib
from typing import Any

from debond.case.limits import (
    LONGEST_CASE,
    MOST_SNAPSHOTS,
    TOO_DEEP,
    TOO_MANY_DIGITS,
    TOO_MANY_SNAPSHOTS,
    require_modest,
)
from debond.errors import InputError

# The parser's time and memory grow with the square of a dotted key's length.
_LONG_KEY = re.compile(
    r"""(?:^|[{,])[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){100}""", re.MULTILINE
)
_SNAPSHOTS = re.compile(r"^[ \t]*+snapshots *= *\[([^\]#]*)", re.MULTILINE)


def parse_toml(text: str) -> dict[str, Any]:
    """Raises `tomllib.TOMLDecodeError` for bad syntax, and an `InputError` beyond the limits."""
    if len(text) > LONGEST_CASE:
        raise InputError(f"has more than {LONGEST_CASE:,} characters. Put long tables in files of their own.")
    if _LONG_KEY.search(text):
        raise InputError(f"a key {TOO_DEEP}")
    if any(times.count(",") > MOST_SNAPSHOTS for times in _SNAPSHOTS.findall(text)):  # parsing them takes seconds
        raise InputError(f"time.snapshots: {TOO_MANY_SNAPSHOTS}")
    try:
        keys = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except RecursionError:
        raise InputError(f"a value {TOO_DEEP}") from None
    except ValueError:  # Python converts no more than some thousand digits
        raise InputError(f"a value {TOO_MANY_DIGITS}") from None
    require_modest(keys)
    return keys
