import pytest

from debond.backend import get_backend


@pytest.fixture(params=["bem", "fem", "fem2"])
def backend(request):
    return get_backend(request.param)
