"""Writes files and whole folders so that a failure or a kill never leaves half of each.

New files gather in a hidden stage. One rename makes them the pending content; from then on whoever opens the
folder finishes moving them into place. Only files that an earlier write listed are ever removed. If a file will
not give way, as on Windows while a spreadsheet has it open, the writer puts the earlier output back.
"""

import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from debond.errors import InputError

_STAGE, _PENDING, _LISTING = ".debond-stage-", ".debond-pending", ".debond-files.json"
_EARLIER, _UNSAVED = ".debond-earlier", ".debond-unsaved"
_CLOSE = "If another program has it open, close it; otherwise check its permissions."


@contextmanager
def writing(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "Free some space, or choose another folder with --out."
        if isinstance(error, PermissionError):
            cure = f"{_CLOSE} Or choose another folder with --out."
        raise InputError(
            f"Cannot write to {place}: {error.strerror or error}. {cure} What was there before is unchanged."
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
        stage = folder / f"{_STAGE}{uuid.uuid4().hex[:8]}"
        stage.mkdir()  # not by mkdtemp: on Windows the files would keep its owner-only permissions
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
    _commit(folder)


class _Stuck(Exception):
    """A file of the earlier output that would not give way."""

    def __init__(self, path: Path, error: OSError) -> None:
        super().__init__(f"Cannot replace {path}: {error.strerror or error}. {_CLOSE}")


def _commit(folder: Path) -> None:
    pending, unsaved = folder / _PENDING, folder / _UNSAVED
    moved: list[str] = []
    try:
        _move_in(folder, moved)
    except _Stuck as stuck:
        try:
            _move_back(folder, moved)
            shutil.rmtree(unsaved, ignore_errors=True)
            pending.rename(unsaved)
        except OSError:
            raise _half_done(folder, stuck) from stuck
        shutil.rmtree(unsaved / _EARLIER, ignore_errors=True)
        raise InputError(
            f"{stuck} The earlier output is unchanged. The new output is whole in {unsaved}, until the next write."
        ) from stuck
    shutil.rmtree(unsaved, ignore_errors=True)


def finish_pending(folder: Path) -> None:
    """Completes a write that was cut off."""
    try:
        _move_in(folder, None)
    except _Stuck as stuck:
        raise _half_done(folder, stuck) from stuck


def _half_done(folder: Path, stuck: _Stuck) -> InputError:
    return InputError(
        f"{stuck} For now {folder} mixes earlier and new files. The other new ones wait in {folder / _PENDING}, "
        "and are moved in when debond next reads or writes the folder."
    )


def _move_in(folder: Path, moved: list[str] | None) -> None:
    """With a list for the names that have been `moved`, it keeps the earlier files, so that it can be undone."""
    pending = folder / _PENDING
    if (pending / _LISTING).is_file():
        new = _listed(pending)
        for name in [*sorted(_listed(folder) - new), *sorted(new), _LISTING]:
            source, target = pending / name, folder / name
            try:
                if moved is not None and target.is_file():
                    _keep(target, pending / _EARLIER / name)
                if source.exists():
                    source.replace(target)
                elif name not in new and name != _LISTING:
                    target.unlink(missing_ok=True)
            except OSError as error:
                raise _Stuck(target, error) from error
            if moved is not None:
                moved.append(name)
    if pending.exists():
        shutil.rmtree(pending, ignore_errors=True)


def _keep(file: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        copy.hardlink_to(file)
    except OSError:  # a file system without links
        shutil.copy2(file, copy)


def _move_back(folder: Path, moved: list[str]) -> None:
    """At every moment each new file is in the folder or pending, so a kill here leaves a write to be finished."""
    pending = folder / _PENDING
    for name in reversed(moved):
        if (folder / name).exists():
            (folder / name).replace(pending / name)
        if (pending / _EARLIER / name).exists():
            (pending / _EARLIER / name).replace(folder / name)


def _listed(folder: Path) -> set[str]:
    try:
        names = json.loads((folder / _LISTING).read_text(encoding="utf-8"))
        return {name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())}
    except (OSError, ValueError, TypeError):
        return set()


def write_json(path: Path, content: object) -> None:
    path.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")
