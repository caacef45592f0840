import io
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.figure import Figure
from records import PILE, frame_of, storm

import morisonkern as mk
from morisonkern import report

HOSTILE = '=<script>alert("x")<b>$\\frac{$&amp;'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def analysis():
    return mk.analyze(storm(600), PILE)


def axes():
    return Figure().subplots()


@pytest.mark.parametrize("name", [n for n in report.__all__ if n.startswith("plot_")])
def test_each_plot_takes_and_returns_axes_with_units(analysis, name):
    ax = axes()
    subject = (
        mk.sweep(storm(), PILE, ntime=[2, 4], lag=[0, 0.1]) if name == "plot_sweep" else analysis
    )
    assert getattr(report, name)(subject, ax) is ax
    assert ax.has_data()
    assert all(label.endswith("]") for label in (ax.get_xlabel(), ax.get_ylabel()))
    ax.figure.savefig(io.BytesIO())


def test_thinning_keeps_the_peaks():
    record = storm(20_000)
    record.force[123_457] = 3 * record.force.max()
    time, force = report.plot_force(mk.analyze(record, PILE), axes()).lines[0].get_data()
    assert len(force) <= 4500
    assert (force.max(), force.min()) == (record.force.max(), record.force.min())
    assert time[force.argmax()] == pytest.approx(123_457 / 20)


def test_outliers_do_not_flatten_the_view():
    record = storm(600)
    record.force[5000] = 1e12
    analysis = mk.analyze(record, PILE, screen=None, ntime=8)
    assert np.ptp(report.plot_force(analysis, axes()).get_ylim()) < 3e4
    for plot in (report.plot_phase, report.plot_time, report.plot_waves):
        ax = plot(analysis, axes())
        assert ax.get_ylim()[0] < 1.1 < ax.get_ylim()[1] < 10
        assert "out of view" in ax.texts[0].get_text()


@pytest.mark.parametrize("job", ["analyze", "archive", "sweep"])
def test_the_page_stands_alone_and_keeps_names_as_text(tmp_path, job):
    frame = frame_of(storm(100)).rename(columns={"force": f"{HOSTILE} [{HOSTILE}]"})
    frame.to_csv(path := tmp_path / f"{HOSTILE}.csv", index=False)
    with pytest.warns(mk.MorisonWarning, match="is not known"):
        record = mk.read(path, force=3)
        result = {
            "analyze": lambda: mk.analyze(record, PILE),
            "archive": lambda: mk.process_archive(path, PILE, tmp_path / "out", force=3),
            "sweep": lambda: mk.sweep(path, PILE, ntime=[2, 4], force=3),
        }[job]()
    report.write_report(result, tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert not page.tags & {"script", "b", "link"}
    assert page.links
    assert all(link.startswith("data:image/png") for link in page.links)
    assert f"{HOSTILE}.csv" in page.text
    answer = "Recommended" if job == "sweep" else "Cm = 1."
    assert page.text.index(answer) < page.text.index("is not known") < page.text.index("Settings")


@pytest.mark.parametrize(
    ("velocity", "options"),
    [
        (np.full(300, 2.0), {}),
        (np.full(300, np.nan), {}),
        (np.arange(3.0), {}),
        (np.sin(np.arange(900) / 10), {"filter": mk.Harmonics(), "tables": ["waves"]}),
        (np.sin(np.arange(900) / 10), {"filter": mk.Cutoff(1), "tables": ["windows"]}),
    ],
)
def test_a_page_is_made_of_any_analysis(tmp_path, velocity, options):
    record = mk.Record(0.1, velocity=velocity, force=500 * velocity * abs(velocity))
    report.write_report(mk.analyze(record, PILE, **options), tmp_path / "page.html")
    assert "Methods compared" in Page(tmp_path / "page.html").text
