"""The MATLAB function, in Octave. .ci/solvers runs these, once Octave has been installed."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import morisonkern as mk

ROOT = Path(__file__).parents[2]
COMMAND = Path(sys.executable).with_name("morisonkern")
pytestmark = pytest.mark.skipif(
    not os.environ.get("MORISONKERN_TEST_OCTAVE"), reason="MORISONKERN_TEST_OCTAVE is not set"
)
# Morison's force on a cylinder of 0.5 m in seawater, with Cd 1.2 and Cm 1.7.
RECORD = """
t = 0:0.05:80; u = 1.5 * sin(t); a = 1.5 * cos(t);
f = 1.2 * 1025 * 0.25 * u .* abs(u) + 1.7 * 1025 * pi / 16 * a;
record = struct('time', t, 'velocity', u', 'force', f);
"""
AWKWARD = """é $(touch run) `touch run`; ' " & %PATH% \\n"""


def octave(code, folder, **environment):
    """Runs the code, and gives its `answer` and what it printed."""
    temporary = folder / f"temporary {AWKWARD}"
    temporary.mkdir()
    (folder / "script.m").write_text(
        f"answer = 0;\n{code}\nid = fopen('answer.json', 'w'); fputs(id, jsonencode(answer));"
        "fclose(id);",
        encoding="utf-8",
    )
    usual = {"MORISONKERN_COMMAND": str(COMMAND), "TMPDIR": str(temporary), "LC_ALL": "C.UTF-8"}
    done = subprocess.run(
        ["octave-cli", "--norc", "--no-history", "--path", ROOT / "matlab", "script.m"],
        cwd=folder,
        env=os.environ | usual | environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert not list(temporary.iterdir())
    return json.loads((folder / "answer.json").read_bytes()), done.stdout + done.stderr


def test_the_manuals_example_prints_what_it_says(tmp_path):
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    code, quoted = re.search(r"```matlab\n(.*?)```\s+```text\n(.*?)```", page, re.DOTALL).groups()
    path = f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"
    assert octave(code, tmp_path, MORISONKERN_COMMAND="", PATH=path)[1] == quoted


def test_the_fit_and_the_tables_are_those_of_python(tmp_path):
    member = mk.Member(0.8)
    simulated = mk.simulate(member, duration=200, noise=0.05, seed=1)
    channels = {"velocity": simulated.velocity, "force": simulated.force.copy()}
    channels["force"][1000:1100] = np.nan
    savemat(tmp_path / "given.mat", channels)
    code = f"""
    [fit, tables] = morisonkern_analyze(load('given.mat'), 'Diameter', 0.8,
        'rate', {1 / simulated.dt}, 'force-offset', 'fit', 'stride', 10,
        'tables', {{'waves', 'windows', 'intervals'}}, 'parameters', 'all');
    answer = struct('fit', fit, 'tables', tables, 'is_nan', isnan(fit.strouhal));
    """
    answer, _ = octave(code, tmp_path)
    record = mk.Record(dt=simulated.dt, **channels)
    expected = mk.analyze(record, member, force_offset="fit", stride=10, parameters="all")
    assert [answer["fit"][name] for name in ("cd", "cm")] == pytest.approx(
        [expected.cd, expected.cm], rel=1e-12
    )
    assert answer["is_nan"]
    assert set(answer["tables"]) == {"waves", "windows", "intervals"}
    for name, table in answer["tables"].items():
        for column in ("cd", "cm", "kc"):
            found = np.array(table[column], dtype=float)
            np.testing.assert_allclose(found, getattr(expected, name)[column], rtol=1e-9)


def test_each_kind_of_option_arrives_and_warnings_are_raised(tmp_path):
    code = """
    record.force = single(f / 1000 + 0.3);
    record.force(500:600) = NaN;
    answer = morisonkern_analyze(record, 'diameter', 0.5, 'units', struct('force', 'kN'),
        'axis', [0; 0; 1], 'filter_velocity', true, 'depth', Inf, 'ntime', int8(6),
        'force_offset', 'fit');
    """
    fit, printed = octave(RECORD + code, tmp_path)
    assert [fit["cd"], fit["cm"]] == pytest.approx([1.2, 1.7], rel=1e-3)
    names = ("axis", "filter_velocity", "depth", "ntime")
    assert [fit["settings"][name] for name in names] == [[0, 0, 1], True, "inf", 6]
    assert fit["warnings"]
    assert all(f"warning: {warning}" in printed for warning in fit["warnings"])


def test_text_stays_text_and_files_are_in_the_current_folder(tmp_path):
    program = shutil.copy(COMMAND, tmp_path / f"program {AWKWARD}")
    (tmp_path / "own.csv").write_text("kc,cd,cm\n5,1,2\n30,1.3,1.6\n")
    code = """
    answer = morisonkern_analyze(record, 'diameter', 0.5, 'reference', 'dnv,own.csv',
        'figure', ['kc=', getenv('NAME'), '.svg']);
    """
    fit, _ = octave(RECORD + code, tmp_path, MORISONKERN_COMMAND=str(program), NAME=AWKWARD)
    assert [fit["cd"], fit["cm"]] == pytest.approx([1.2, 1.7], rel=1e-3)
    assert (tmp_path / f"{AWKWARD}.svg").exists()
    assert not (tmp_path / "run").exists()


def test_mistakes_are_named(tmp_path):
    mistakes = {
        "morisonkern_analyze(t, u, f)": "must be one struct",
        "morisonkern_analyze(setfield(record, 'force', f(2:end)))": r"\[1601 1601 1600\]",
        "morisonkern_analyze(setfield(record, 'force', f * 1i))": "force must be a vector of real",
        "morisonkern_analyze(record, 'diameter')": "a name and a value",
        "morisonkern_analyze(record, 'diameter', [])": "diameter must be text, real numbers",
        "morisonkern_analyze(record, 'out', 'store')": "out belongs to the command",
        "morisonkern_analyze(record, 'diamter', 1)": "^[^/]*did you mean 'diameter'",
        "morisonkern_analyze(record, 'diameter', 1, 'fluid', ['a\"', 10, 'b'])": "seawater",
        "setenv('MORISONKERN_COMMAND', './absent'); morisonkern_analyze(record)": "not be started",
    }
    code = "answer = {};" + "".join(
        f"try, {call}; catch problem, answer{{end + 1}} = problem.message; end\n"
        for call in mistakes
    )
    messages, _ = octave(RECORD + code, tmp_path)
    for message, expected in zip(messages, mistakes.values(), strict=True):
        assert re.search(expected, message), message
