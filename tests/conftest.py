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


@pytest.fixture
def command(capsys):
    """Runs the command in this process, and gives its status and what it printed."""
    from morisonkern.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run
