"""Loaded by pytest wherever debond is installed."""

import pytest

from debond import backend_names


@pytest.fixture(params=backend_names())
def backend(request: pytest.FixtureRequest) -> str:
    """The name of each installed debond backend in turn."""
    return str(request.param)
