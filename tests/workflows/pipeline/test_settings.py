"""``analyze`` and the commands agree with the one definition of each option."""

import inspect

import pytest
from records import PILE, storm

import morisonkern as mk
from morisonkern.cli._main import _application
from morisonkern.cli._settings import FixedOptions, SweptOptions, TableOptions
from morisonkern.workflows._pipeline.settings import KEYWORDS, Settings, keywords_with
from morisonkern.workflows._sweep.grid import AXES


def test_analyze_has_every_option_with_its_default():
    arguments = inspect.signature(mk.analyze).parameters
    defaults = {name: x.default for name, x in arguments.items() if x.kind is x.KEYWORD_ONLY}
    assert defaults == {**vars(Settings()), "threads": None}


@pytest.mark.parametrize("name", KEYWORDS)
def test_analyze_passes_each_option_on_under_its_own_name(name, monkeypatch):
    passed, marker = {}, object()

    def intercept(**keywords):
        passed.update(keywords)
        return Settings()

    monkeypatch.setattr("morisonkern.workflows._analyze.Settings", intercept)
    mk.analyze(storm(30), PILE, **{name: marker})
    assert [key for key, value in passed.items() if value is marker] == [name]


def test_the_commands_have_every_option_with_its_default():
    keywords = FixedOptions().keywords() | SweptOptions().keywords() | TableOptions().keywords()
    assert Settings(**keywords) == Settings()
    for command in ("analyze", "archive"):
        assert set(KEYWORDS) <= {option.name for option in _application().commands[command].params}


def test_a_sweep_has_an_axis_for_each_swept_option():
    assert set(AXES) == set(keywords_with("swept")) <= set(inspect.signature(mk.sweep).parameters)
