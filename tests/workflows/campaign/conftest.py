import pytest
from tank import tank_run

import morisonkern as mk


@pytest.fixture
def tank(tmp_path, monkeypatch):
    """A folder, which is not the working one, with the record Data/a.csv of a fixed member."""
    (tmp_path / "tank" / "Data").mkdir(parents=True)
    channels = tank_run("velocity", rate=20.0, still=1, rise=2, steady=6, noise=0.002)[0]
    mk.Record(**channels).to_csv(tmp_path / "tank" / "Data" / "a.csv")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "tank"
