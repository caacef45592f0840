"""What a notebook shows of a record, a fit and a coefficient table."""

import numpy as np
import pandas as pd
from pages import HOSTILE, Page

import morisonkern as mk

PILE = mk.Member(0.5)
SEA = mk.simulate(PILE, cd=1.2, cm=1.8, duration=300, rate=5, noise=0.2, with_acceleration=True)
FLOW = SEA.velocity, SEA.acceleration, SEA.force


def lines_of(shown):
    return [line for line in Page(shown._repr_html_()).text.splitlines() if line]


def text_of(shown):
    return " | ".join(lines_of(shown))


def test_a_record_shows_its_clock_and_each_channel():
    force = [1.0, np.nan, np.inf, 5.0]
    record = mk.Record(0.5, force=force, epoch="2024-03-01", units="US", force_per_length=True)
    assert "4 samples at 2 Hz, from 0 to 1.5 s after 2024-03-01." in lines_of(record)
    assert text_of(record).endswith("force | lbf/ft | 1 | 5 | 3 | 2 | 2")


def test_a_record_without_values_can_be_shown():
    assert "0 samples at 2 Hz." in lines_of(mk.Record(0.5, force=[]))
    assert text_of(mk.Record(0.5, force=[np.nan] * 3)).endswith("missing | force | 3")


def test_a_fit_shows_95_percent_intervals():
    fit = mk.fit(*FLOW, PILE)
    assert f"{fit.cd:.3f} ± {1.96 * fit.cd_stderr:.3f}" in lines_of(fit)
    assert f"{fit.cm:.3f} ± {1.96 * fit.cm_stderr:.3f}" in lines_of(fit)
    assert "95% intervals" in text_of(fit)


def test_a_fit_marks_what_it_could_not_find_or_trust():
    steady = mk.fit(np.ones(50), np.zeros(50), np.full(50, 300.0), PILE)
    assert {"not identifiable", "SINGULAR, DRAG_ONLY"} <= set(lines_of(steady))
    assert text_of(mk.fit(*FLOW, mk.Member(20))).count("(not to be trusted)") == 1


def test_a_fit_by_waves_shows_the_first_and_counts_the_rest():
    waves = mk.split_waves(SEA.elevation)
    fit = mk.fit(*FLOW, PILE, waves=waves)
    assert f"| 23 | {fit.cd[23]:.3f} ± {1.96 * fit.cd_stderr[23]:.3f}" in text_of(fit)
    assert lines_of(fit)[-1] == f"And {len(waves) - 24} more waves."
    assert "Fit of 0 waves" in text_of(mk.fit(*FLOW, PILE, waves=[]))


def test_a_table_shows_its_cells():
    table = mk.CoefficientTable.build(mk.analyze(SEA, PILE), "kc", bins={"kc": [0, 200]})
    cell = table.to_frame().iloc[0]
    assert f"0 to 200 | {cell['cd']:.3f} ± {1.96 * cell['cd_stderr']:.3f}" in text_of(table)


def medians_by(name):
    rows = pd.DataFrame({name: [1, 1, 1, 3], "cd": [1, 2, 6, 9.0], "cm": 1.5, "flags": 0})
    return mk.CoefficientTable.build(rows, name, bins={name: [0, 2, 4]}, min_count=2)


def test_a_cell_with_too_few_values_is_blank():
    assert text_of(medians_by("kc")).endswith("0 to 2 | 2 | 1.5 | 3 | 3 | 2 to 4 | 1 | 1")
    assert "A blank has too few values" in text_of(medians_by("kc"))


def test_the_users_text_stays_text():
    record = mk.Record(0.5, force=[1.0, 2.0])
    record.source, record.columns, record.notes = HOSTILE, {"force": HOSTILE}, [HOSTILE]
    for shown, count in ((record, 3), (medians_by(HOSTILE), 2)):
        page = Page(shown._repr_html_())
        assert page.text.count(HOSTILE) == count
        assert not {"script", "b"} & set(page.tags)
        assert "mathjax_ignore" in shown._repr_html_()
