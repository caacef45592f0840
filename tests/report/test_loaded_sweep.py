"""A sweep is drawn alike before it is saved and after it is loaded."""

import pytest
import xarray as xr
from matplotlib.figure import Figure

import morisonkern as mk

pytestmark = pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")


def test_axes_of_text(tmp_path):
    pile = mk.Member(0.5)
    grid = {"filter": [0.5, 1], "procedure": ["endpoint", "average"], "lag": [0, "auto"]}
    swept = mk.sweep(mk.simulate(pile, duration=100), pile, screen=[None, 0.1], **grid)
    mk.workflows.save_sweep(swept, tmp_path / "sweep.nc")
    loaded = xr.load_dataset(tmp_path / "sweep.nc")

    def drawn(dataset, name):
        ax = mk.report.plot_sweep(dataset, Figure().subplots(), x=name)
        texts = [*ax.get_xticklabels(), *ax.get_yticklabels(), *ax.texts]
        return [x.get_text() for x in texts], ax.get_title("left"), [x.xy for x in ax.patches]

    for name in (*grid, "screen"):
        assert drawn(loaded, name) == drawn(swept, name)
    mk.report.write_report(loaded, tmp_path / "sweep.html")
    assert swept.attrs["recommendation"] in (tmp_path / "sweep.html").read_text("utf-8")
