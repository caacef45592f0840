"""Figures that stand together agree, or say why not, and no source's number passes for all."""

import pickle
import re
import shlex

import pytest
from records import PILE, storm

import morisonkern as mk
from morisonkern._base.errors import from_store, grouped, mention
from morisonkern.cli._spelling import CommandLine, one_run, spell_for, with_flags
from morisonkern.workflows._archive.jobs import grouped_failures

OFFSETS = (300, -200, 100, 500)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def offset_storm(offset):
    record = storm()
    record.force = record.force + offset
    return record


def test_the_demo_tells_its_counts_apart_and_suggests_something_new(command, tmp_path):
    out = command("demo")[1]
    page = (tmp_path / "morisonkern-demo.html").read_text()
    (before,), (after,) = (
        re.findall(rf"{when} screening, ([\d.]+)% of the [\w ]*Cd are negative", page)
        for when in ("Before", "After")
    )
    cd = mk.analyze(mk.read("morisonkern-demo.csv"), mk.Member(0.9)).intervals.cd.dropna()
    assert float(before) > float(after) == pytest.approx(100 * (cd < 0).mean(), abs=0.06)
    suggested = shlex.split(out.split("Try: morisonkern ")[1])
    status, tried, _ = command(*suggested)
    assert status == 0 and tried != command(*suggested[:4])[1]


@pytest.mark.parametrize("verbose", [[], ["--verbose"]])
@pytest.mark.parametrize("offset", [0, 0.6])
def test_the_residual_agrees_with_r_squared(command, offset, verbose):
    offset_storm(offset * storm().force.std()).to_csv("a.csv")
    out = command("analyze", "a.csv", "--diameter", 0.8, *verbose)[1]
    r_squared = float(re.search(r"R² is (\d\.\d{3})", out)[1])
    residual = float(re.search(r"The residual is ([\d.]+)%", out)[1]) / 100
    assert 1 - residual**2 == pytest.approx(r_squared, abs=0.002)
    assert ("sets any offset aside" in out) == bool(offset)


@pytest.mark.parametrize(
    ("name", "noun", "more"),
    [
        ("campaign", "run", ["--no-steady", "--report", "a.html"]),
        ("archive", "source", ["--out", "out", "--report", "a.html"]),
        ("sweep", "source", ["--ntime", "2,4"]),
        ("table", "record", []),
    ],
)
def test_a_grouped_notice_gives_the_range_and_the_unit(command, tmp_path, name, noun, more):
    (tmp_path / "in").mkdir()
    for i, offset in enumerate(OFFSETS):
        offset_storm(offset).to_csv(f"in/R{i}.csv")
    out = command(name, "in", "--diameter", 0.8, "--force-offset", "fit", *more)[1]
    notice = rf"In 4 {noun}s, such as \S*R0.csv: An offset of (\S+) to (\S+) N was taken off"
    pages = [path.read_text() for path in tmp_path.glob("*.html")]
    for text in (out, *pages):
        ((low, high),) = re.findall(notice, text)
        assert (float(low), float(high)) == pytest.approx((min(OFFSETS), max(OFFSETS)), abs=10)
    assert all(re.search(r'Notices[^<]*</p>\s*<ul class="notices"', page) for page in pages)


@pytest.mark.parametrize(
    ("fluid", "unit"), [("freshwater", " N"), ("seawater-us", " lbf"), (mk.Fluid(1, 1, 1), "")]
)
def test_an_offset_is_in_the_fluids_units(fluid, unit):
    member = mk.Member(PILE.diameter, fluid=fluid)
    record = offset_storm(300)
    record.units = None
    found = mk.analyze(record, member, force_offset="fit")
    assert re.search(rf"An offset of [\d.]+{unit} was taken", " ".join(found.notices))


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        (["It is 0.5, over 0.1.", "It is -5e-05, over 0.1."], "It is -5e-05 to 0.5, over 0.1."),
        (["They cost 1 wave.", "They cost 12 waves."], "They cost 1 to 12 waves."),
        (["It is 0.2 ± 0.01 s late.", "It is 0.1 ± 0.03 s late."], "It is 0.1 to 0.2 s late."),
        (["It is 0.2 ± 0.01.", "It is 0.2 ± 1e-05."], "It is 0.2."),
        (["R² is 0.2 ± 0.01.", "R² is 0.2 ± 0.01."], "R² is 0.2 ± 0.01."),
        (["Used 9 to 24 s.", "Used 18 to 48 s."], "Used (9 to 18) to (24 to 48) s."),
        (["No 'ch 1' in it.", "No 'ch 2' in it."], "No 'ch 1' or the like in it."),
        (["At 2024-05-01, 3%.", "At 2024-06-01, 10%."], "At 2024-05-01 or the like, 3 to 10%."),
    ],
)
def test_numbers_that_differ_become_ranges(messages, expected):
    assert grouped(zip("ab", ([x] for x in messages), strict=True)) == [(expected, ["a", "b"])]


def test_other_words_make_another_group_and_a_source_counts_once():
    found = grouped([("a", ["It is 1 s late.", "It is 2 s late."]), ("b", ["It is 3 s early."])])
    assert found == [("It is 1 to 2 s late.", ["a"]), ("It is 3 s early.", ["b"])]


def test_failures_give_ranges_too():
    failed = {"a": "line 7 has 3 cells", "b": "line 90 has 3 cells"}
    assert grouped_failures(failed) == [("a and 1 more", "line 7 to 90 has 3 cells")]


@pytest.mark.parametrize("kept", [lambda x: pickle.loads(pickle.dumps(x)), from_store])
def test_advice_with_a_range_still_names_the_flag(kept):
    advice = ["It is off. Set " + mention("meter_offset", x) + "." for x in (0.2, 0.5)]
    ((message, _),) = grouped(("a", [kept(x)]) for x in advice)
    with one_run():
        spell_for(CommandLine(["--meter-offset"], []))
        assert with_flags(message) == "It is off. Set --meter-offset to (0.2 to 0.5)."
