from pathlib import Path

import pytest

SHARED = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(params=["cpp", "numba"])
def backend(request):
    return request.param


@pytest.fixture
def public_data():
    if not SHARED.is_dir():
        pytest.skip("the public records are not in ../shared/data")
    return SHARED
