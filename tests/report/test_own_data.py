from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from pages import HOSTILE
from records import PILE, storm

import morisonkern as mk
from morisonkern import report


@pytest.fixture(scope="module")
def analysis():
    return mk.analyze(storm(100), PILE)


@pytest.mark.parametrize("kind", ["analysis", "archive", "campaign"])
def test_data_are_drawn_whole_for_a_member_that_is_no_cylinder(kind, tmp_path):
    plate, run, data = mk.Member(0.8, area=2, volume=0.1), tmp_path / "run.csv", tmp_path / "a.csv"
    mk.simulate(plate, duration=100, regular=True).to_csv(run)
    plot = report.plot_campaign if kind == "campaign" else report.plot_waves
    if kind == "campaign":
        result = mk.workflows.campaign(tmp_path, plate)
    elif kind == "archive":
        result = mk.process_archive(run, plate, tmp_path / "out")
    else:
        result = mk.analyze(mk.read(run), plate)
    data.write_text("kc,cd,ca,style\n90,9,4,line\n5,8,,line\n3,7,2,line\n6,6,0.5,\n")
    ax = plot(result, Figure().subplots(), coefficient="cm", reference=data)
    curve, points = ax.lines[-2:]
    assert curve.get_xydata().tolist() == [[3, 3], [90, 5]]
    assert (points.get_xydata().tolist(), points.get_linestyle()) == ([[6, 1.5]], "None")
    assert (ax.get_xlim()[1] > 90, ax.get_ylim()[1] > 5) == (True, True)
    assert ax.get_ylabel() == "$C_m$ [–]"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_file_is_read_and_its_labels_stay_text(analysis, tmp_path, encoding):
    labels, data = ["_Rüge $5 or $6", HOSTILE], tmp_path / "Smith, 1990.csv"
    rows = "".join('4,5;1,25;"' + label.replace('"', '""') + '"\n' for label in labels)
    data.write_text(f"A title\nKC (-);C_D [-];Label\n{rows}", encoding)
    ax = report.plot_waves(analysis, Figure().subplots(), reference=f"dnv,{data}")
    assert np.array(ax.lines[-1].get_xydata()).tolist() == [[4.5, 1.25]]
    report.save_figure(analysis, tmp_path / "kc.svg", reference=data)
    assert set(labels) <= set(ElementTree.parse(tmp_path / "kc.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("re,cd\n1,2\n", "a column called kc"),
        ("kc,cd\n", "no value of cd"),
        ("kc,cd,Cd\n1,2,3\n", "more than one column for cd"),
        ("kc,cd\n1,2\n2,high\n", "line 3: cd must be a finite number, not 'high'"),
        ("kc,cd\n,2\n", "line 2: kc must be"),
        ("kc,cd\n1,5,2,1\n", "more cells than the header"),
        ("kc,cd,style\n1,2,wavy\n", "points or line"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(analysis, tmp_path, text, cause):
    (tmp_path / "data.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        report.save_figure(analysis, tmp_path / "kc.png", reference=tmp_path / "data.csv")
