import json

import frozen
import pytest

KEPT = json.loads(frozen.PATH.read_text())


@pytest.mark.parametrize("name", frozen.CASES)
def test_the_results_are_those_that_were_frozen(name):
    assert frozen.results(name) == pytest.approx(KEPT[name], rel=5e-4, abs=1e-9)
