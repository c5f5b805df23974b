"""Loaded by pytest wherever debond is installed, so it imports nothing slow and gives way to any other `backend`.

pytest has no public way to ask who provides a fixture. The private names used here are read with defaults.
"""

from collections.abc import Iterator
from importlib import metadata

import pytest


class _Fixtures:
    @pytest.fixture
    def backend(self, request: pytest.FixtureRequest) -> str:
        """The name of each installed debond backend in turn."""
        return str(request.param)


@pytest.hookimpl(trylast=True)
def pytest_sessionstart(session: pytest.Session) -> None:
    """Of two plugins' fixtures the later one wins, so ours is offered only if no other plugin has one."""
    find = getattr(getattr(session, "_fixturemanager", None), "getfixturedefs", lambda *_: None)
    if not find("backend", session if getattr(pytest, "version_tuple", ()) >= (8, 1) else session.nodeid):
        session.config.pluginmanager.register(_Fixtures(), "debond-backend")


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_generate_tests(metafunc: pytest.Metafunc) -> Iterator[None]:
    yield  # to the project's own hooks and marks
    if "backend" in metafunc.fixturenames and _is_ours(metafunc) and not _is_parametrised(metafunc):
        metafunc.parametrize("backend", sorted(metadata.entry_points(group="debond.backends").names), indirect=True)


def _is_ours(metafunc: pytest.Metafunc) -> bool:
    """Also if the project's own fixture of that name builds on ours."""
    for fixture in reversed(getattr(metafunc, "_arg2fixturedefs", {}).get("backend", ())):
        if isinstance(getattr(fixture.func, "__self__", None), _Fixtures):
            return True
        if "backend" not in fixture.argnames:
            break
    return False


def _is_parametrised(metafunc: pytest.Metafunc) -> bool:
    calls = getattr(metafunc, "_calls", ())
    return any("backend" in getattr(call, kind, ()) for call in calls for kind in ("params", "funcargs"))
