import os

import numpy as np
import pytest
from pages import HOSTILE, Page
from records import PILE, frame_of, storm

import morisonkern as mk
from morisonkern import report
from morisonkern.report import _page


@pytest.fixture
def page_of(tmp_path):
    def write(result, **options):
        report.write_report(result, tmp_path / "page.html", **options)
        return Page((tmp_path / "page.html").read_text("utf-8"))

    return write


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(_page, "figure", lambda chart: chart.caption)


@pytest.fixture
def unrendered(monkeypatch):
    """Every plot is made, but the slow work of laying it out and rendering it is skipped."""
    monkeypatch.setattr(_page, "figure", lambda chart: str(chart.draw(9)))


@pytest.mark.parametrize("job", ["analyze", "archive", "sweep"])
def test_the_page_stands_alone_and_keeps_names_as_text(tmp_path, page_of, job):
    frame = frame_of(storm(100)).rename(columns={"force": f"{HOSTILE} [{HOSTILE}]"})
    frame.to_csv(path := tmp_path / f"{HOSTILE}.csv", index=False)
    with pytest.warns(mk.MorisonWarning, match="is not known"):
        record = mk.read(path, force=3)
        result = {
            "analyze": lambda: mk.analyze(record, PILE),
            "archive": lambda: mk.process_archive(
                path, PILE, tmp_path / "out", sensors={HOSTILE: {"force": 3}}
            ),
            "sweep": lambda: mk.sweep(path, PILE, ntime=[2, 4], force=3),
        }[job]()
    page = page_of(result)
    assert not set(page.tags) & {"script", "b", "link"}
    assert page.links
    assert all(link.startswith("data:image/png") for link in page.links)
    assert f"{HOSTILE}.csv" in page.text
    answer = "Recommended" if job == "sweep" else "Cm = 1."
    conditions = "diameter 0.8", "density 1025", "fixed member", "period ", "KC ", "β ", "Ca 0."
    assert page.has_in_order(answer, *conditions, "is not known", "Settings")
    if job != "sweep":
        short = Page(result._repr_html_())
        assert "script" not in short.tags
        assert short.has_in_order(answer, *conditions)
        assert "<script>" in short.text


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
def test_a_page_is_made_of_any_analysis(page_of, unrendered, velocity, options):
    record = mk.Record(0.1, velocity=velocity, force=500 * velocity * abs(velocity))
    page = page_of(mk.analyze(record, PILE, **options))
    assert page.has_in_order("diameter 0.8", "Inputs", "fitted force", "Methods compared")
    assert "nan" not in page.text.partition("Settings")[0].replace("resonan", "")


def test_a_blank_method_gives_its_reason(page_of, no_pictures):
    text = page_of(mk.analyze(storm(regular=True), PILE)).text
    assert "mean_square\nNo answer: it needs waves of differing heights" in text
    assert "moments\nNo answer: it assumes a Gaussian sea" in text


@pytest.mark.parametrize("version", [1, 2])
def test_a_page_is_made_of_an_old_store(page_of, unrendered, version, request):
    store = mk.open_results(request.config.rootpath / "tests" / "data" / f"store-v{version}")
    assert page_of(store, reference="stokes-wang").has_in_order("Cd = ", "diameter", "Through time")


def test_a_failed_write_leaves_the_old_page(tmp_path, monkeypatch, no_pictures):
    (path := tmp_path / "page.html").write_text("old")

    def disk_fills(self, *_):
        self.write_bytes(b"<!doc")
        raise OSError("No space left on device")

    monkeypatch.setattr(type(path), "write_text", disk_fills)
    with pytest.raises(OSError, match="No space"):
        report.write_report(mk.analyze(storm(100), PILE), path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["page.html"])


def test_a_notebook_gets_the_95_percent_interval():
    analysis = mk.analyze(storm(100, noise=0.2), PILE)
    assert f"Cd = {analysis.cd:.3f} ± {1.96 * analysis.cd_stderr:.3f}" in analysis._repr_html_()
    assert [line.get_label() for line in analysis.plot().axes[1].lines][1:] == ["drag", "inertia"]
