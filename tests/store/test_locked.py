"""An output file that another program holds, as a spreadsheet does on Windows."""

import os
import stat
from pathlib import Path

import pytest

import debond
from debond.store.folder import finish_pending, staged

OLD = {"a.txt": "old", "gone.txt": "old", "history.csv": "old", "sub/z.txt": "old"}
NEW = {"a.txt": "new", "added.txt": "new", "history.csv": "new", "sub/z.txt": "new"}


def write(folder, files):
    with staged(folder) as stage:
        for name, text in files.items():
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_text(text)


def content(folder):
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {name: (folder / name).read_text() for name in names if not name.startswith(".")}


def lock(patch, refuses):
    def guarded(function):
        def call(*paths, **options):
            if any(refuses(Path(path)) for path in paths):
                raise PermissionError(13, "Access is denied")
            return function(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink"):
        patch.setattr(os, name, guarded(getattr(os, name)))


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("name", OLD)
def test_a_locked_file_is_named_and_nothing_is_lost(tmp_path, monkeypatch, name, links):
    write(tmp_path, OLD)
    with monkeypatch.context() as patch:
        lock(patch, lambda path: path == tmp_path / name)
        if not links:
            patch.setattr(Path, "hardlink_to", lambda *_: (tmp_path / "no such folder").rmdir())
        with pytest.raises(debond.InputError, match=r"close it.*earlier output is unchanged.*debond-unsaved") as said:
            write(tmp_path, NEW)
    finish_pending(tmp_path)
    assert str(tmp_path / name) in str(said.value)
    assert content(tmp_path) == OLD and content(tmp_path / ".debond-unsaved") == NEW
    write(tmp_path, NEW)
    assert content(tmp_path) == NEW and [path.name for path in tmp_path.glob(".*")] == [".debond-files.json"]


def test_if_the_earlier_files_cannot_be_put_back_the_message_says_so(tmp_path, monkeypatch):
    write(tmp_path, OLD)
    with monkeypatch.context() as patch:
        lock(patch, lambda path: path == tmp_path / "history.csv" or ".debond-earlier" in path.parts)
        with pytest.raises(debond.InputError, match=r"history\.csv.*mixes earlier and new"):
            write(tmp_path, NEW)
        with pytest.raises(debond.InputError, match=r"history\.csv.*mixes earlier and new"):
            debond.load_result(tmp_path)
    finish_pending(tmp_path)
    assert content(tmp_path) == NEW


@pytest.mark.skipif(os.name != "posix", reason="needs a umask")
def test_permissions_follow_the_umask(tmp_path):
    before = os.umask(0o027)
    try:
        with staged(tmp_path / "out") as stage:
            assert stat.S_IMODE(stage.stat().st_mode) == 0o750  # on Windows, the files inherit from it
        write(tmp_path / "out", NEW)
    finally:
        os.umask(before)
    assert {(p.is_dir(), stat.S_IMODE(p.stat().st_mode)) for p in tmp_path.rglob("*")} == {
        (True, 0o750),
        (False, 0o640),
    }
