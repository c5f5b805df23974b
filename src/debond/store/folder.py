"""Writes files and whole folders so that a failure or a kill never leaves half of each.

New files gather in a hidden stage. One rename makes them the pending content; from then on whoever opens the
folder finishes moving them into place. Only files that an earlier write listed are ever removed.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from debond.errors import InputError

_STAGE, _PENDING, _LISTING = ".debond-stage-", ".debond-pending", ".debond-files.json"


@contextmanager
def writing(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {place}: {error.strerror or error}. Free some space, or choose another folder "
            "with --out. What was there before is unchanged."
        ) from error


def require_writable(folder: str | os.PathLike[str]) -> None:
    """Fails now, and not after the run, if nothing can be written there."""
    folder = Path(folder)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"debond")


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` once it is whole."""
    draft = path.with_name(f".{path.name}.part")
    with writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def staged(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """An empty folder whose files replace the earlier output in `folder` when the block ends well."""
    folder = Path(folder)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        finish_pending(folder)
        for abandoned in folder.glob(f"{_STAGE}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        stage = Path(tempfile.mkdtemp(prefix=_STAGE, dir=folder))
        try:
            yield stage
            names = sorted(path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file())
            for name in names:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                if (folder / name).is_dir():
                    raise IsADirectoryError(f"{name} is a folder")
            (stage / _LISTING).write_text(json.dumps(names), encoding="utf-8")
            stage.rename(folder / _PENDING)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
        finish_pending(folder)


def finish_pending(folder: Path) -> None:
    pending = folder / _PENDING
    if (pending / _LISTING).is_file():
        new = _listed(pending)
        for name in _listed(folder) - new:
            (folder / name).unlink(missing_ok=True)
        for name in new:
            if (pending / name).exists():
                (pending / name).replace(folder / name)
        (pending / _LISTING).replace(folder / _LISTING)
    if pending.exists():
        shutil.rmtree(pending, ignore_errors=True)


def _listed(folder: Path) -> set[str]:
    try:
        names = json.loads((folder / _LISTING).read_text(encoding="utf-8"))
        return {name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())}
    except (OSError, ValueError, TypeError):
        return set()


def write_json(path: Path, content: object) -> None:
    path.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")
