"""The options for a rig's faults, in every workflow and in any combination."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import real_forces as real
from fault_trial import Case
from records import assert_same_table
from truth import Sea, morison

import morisonkern as mk
from morisonkern._base.signal import BLOCK

PILE = mk.Member(0.5)
pytestmark = pytest.mark.filterwarnings("ignore::morisonkern.MorisonWarning")


@pytest.fixture
def faulty(tmp_path):
    case = Case(3)
    force = real.rung(case.exact, case.sea.dt, 0.5, 0.04) + real.drifting_zero(case.sea, 200)
    velocity = real.spiked(case.sea, real.up_wave(case.sea, 2), 6)
    mk.Record(case.sea.dt, velocity=velocity, force=force + case.noise).to_csv(tmp_path / "a.csv")
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    "options",
    [{"ringing": (0.5, 0.04), "meter_offset": 2}, {"ringing": "auto", "meter_offset": "auto"}],
)
def test_an_archive_and_a_sweep_agree_with_analyze(faulty, tmp_path, options):
    options = options | {"force_offset": "drift"}
    found = mk.analyze(mk.read(faulty), PILE, **options)
    assert (found.cd, found.cm) == pytest.approx((1, 1.8), rel=0.01)
    for _ in range(2):
        store = mk.process_archive(faulty, PILE, tmp_path / "out", chunk=997, **options)
    assert store.reused == 1
    assert store.sources[["cd", "warnings"]].iloc[0].tolist() == [found.cd, found.warnings]
    for table in ("intervals", "windows", "waves"):
        assert_same_table(pd.read_parquet(store.path / table), getattr(found, table))
    swept = mk.sweep(mk.read(faulty), PILE, ntime=[4, 8], **options)
    assert swept.cd_median.values[0] == pytest.approx(found.intervals.cd.median(), rel=1e-9)


@pytest.mark.parametrize("turbulence", [0, 0.05])
def test_a_record_on_disk_gets_the_warning_of_one_in_memory(tmp_path, turbulence):
    sea = Sea(0, rate=10, duration=(BLOCK + 50_000) / 10)
    force = sea.force(0.5) + real.drifting_zero(sea, 300)
    velocity = real.spiked(sea, real.up_wave(sea, 2), 20)
    velocity += sea.meter_noise("turbulent", turbulence)
    path = tmp_path / "a.parquet"
    pd.DataFrame({"time": sea.time, "velocity": velocity, "force": force}).to_parquet(path)
    found = mk.analyze(mk.read(path), PILE)
    assert "meter_offset to 'auto', and set force_offset to 'drift'" in found.warnings[1]
    store = mk.process_archive(path, PILE, tmp_path / "out", tables="waves")
    assert store.sources.warnings[0] == found.warnings


def test_a_sheet_and_the_command_take_them(faulty, tmp_path, command):
    sheet = tmp_path / "runs.csv"
    sheet.write_text(
        "file,ringing (Hz),meter offset (cm),force_offset\n"
        "a.csv,0.5:0.04,200,drift\na.csv,0.5 0.04,2 m,Drift\n"
        "a.csv,0.5,auto,drift\na.csv,Auto,200,drift\n"
    )
    runs = mk.workflows.campaign(sheet, PILE, steady=False).runs
    np.testing.assert_allclose(runs[["cd", "cm"]], [[1, 1.8]] * 4, rtol=0.01)
    flags = "--ringing", "0.5:0.04", "--meter-offset", 2, "--force-offset", "drift"
    saved = tmp_path / "a.toml"
    first = command(
        "analyze", faulty, "--diameter", 0.5, *flags, "--json", "--save-settings", saved
    )
    again = command("analyze", faulty, "--settings", saved, "--json")
    assert json.loads(first[1])["cd"] == json.loads(again[1])["cd"] == runs.cd[0] == runs.cd[1]
    said = command("analyze", faulty, "--diameter", 0.5)[1]
    assert (
        "Set --ringing auto, and set --meter-offset auto, and set --force-offset drift to" in said
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ringing": -1}, "ringing must be"),
        ({"ringing": (4, 2)}, "such as 0.02 for 2%"),
        ({"ringing": (1, 0.1, 3)}, "a frequency, or that and a damping ratio"),
        ({"ringing": "loud"}, "auto, or FREQUENCY"),
        ({"ringing": 0.05}, "under the waves' own"),
        ({"meter_offset": 1e9}, "record lasts only"),
        ({"meter_offset": 1, "depth": 40, "z": -5}, "set gauge_offset"),
        ({"theory": "stream"}, "applies only to kinematics from elevation"),
        ({"theory": "stream", "wheeler": True}, "cannot be given with"),
        ({"theory": "stokes"}, "theory must be"),
    ],
)
def test_a_wrong_value_is_named(options, cause):
    sea = Sea(0, duration=200)
    record = mk.Record(sea.dt, elevation=sea.eta, velocity=sea.u, force=sea.force(0.5))
    with pytest.raises(ValueError, match=cause):
        mk.analyze(record, PILE, **options)


def any_record(random, seed):
    """Some rig in some sea, with some faults; and the options that the rig needs."""

    def pick(*choices):
        return choices[random.integers(len(choices))]

    shape, duration = pick("jonswap", "jonswap", "regular", "focused"), pick(12, 35, 100, 300, 300)
    sea = Sea(seed, pick(1, 4, 10), pick(0.5, 5), 9, duration, shape)
    u = sea.u * pick(1, 1, 1, 0.01) + pick(0, 0, 0.5, -4)
    force = pick(morison(u, sea.a, 0.5, 1, 1.8), real.residue(sea, 0.5), real.by_kc(sea, 0.5))
    force = pick(force, force, real.rung(force, sea.dt, pick(0.3, 0.6), 0.02), np.roll(force, 3))
    force = (
        force
        + pick(0, 0, 1) * real.drifting_zero(sea, force.std())
        + sea.white(pick(0, 0.02, 2), force)
    )
    u = u + sea.white(pick(0, 0, 0.2), u)
    u = pick(u, u, real.wrapped(u, 0.7 * abs(u).max()), u + 9 * (random.random(len(u)) < 0.01))
    gaps = pick(0, 0, np.where(real.frequent_gaps(sea, pick(1, 4, 30)), np.nan, 0))
    calm = pick(1, 1, 1, np.clip(abs(sea.time / duration - 0.5) * -8 + 3, 0, 1))
    u, eta, force = u * calm + gaps, sea.eta * calm + pick(0, gaps), force * calm + pick(0, gaps)
    site = {"depth": 40, "theory": pick("linear", "linear", "wheeler", "stream")}
    channels, options = pick(
        ({"velocity": u}, {}),
        ({"velocity": u, "acceleration": sea.a, "lift": force[::-1]}, {}),
        ({"velocity": u, "cross_velocity": u[::-1] / 2, "cross_force": force[::-1] / 4}, {}),
        ({"velocity": u, "elevation": eta}, {"sensor_level": -0.3}),
        ({"body_velocity": -u}, {"mass": pick(0, 300)}),
        ({"velocity": u, "body_displacement": eta / 5}, {"mass": 100}),
        ({"elevation": eta}, site | {"z": pick(-5, -0.5)}),
        ({"elevation": eta}, site | {"gauge_offset": pick(0, 4)}),
    )
    choices = {
        "lag": ("auto", 0.13),
        "ringing": ("auto", 0.6, (0.4, 0.05), 30.0),
        "meter_offset": ("auto", -2.0),
        "force_offset": ("drift", "fit", "mean"),
        "filter": (0.3, "harmonics:3", "cutoff:0.4"),
        "steady": (True,),
        "method": ("fourier", "bearman"),
        "bridge": (0,),
    }
    options |= {name: pick(*own) for name, own in choices.items() if random.random() < 0.22}
    return mk.Record(sea.dt, force=force, **channels), options


# What a refusal of one of those combinations may say. Any other error is an internal one.
REFUSALS = (
    "meter_offset (needs|applies|cannot|is)|theory (must not be )?'stream'|ringing is"
    "|cannot be told from the drag|Nyquist|finds no oscillation|count is too high|blocks waves"
    "|record lasts only"
)


@pytest.mark.parametrize("batch", range(8))
def test_no_combination_raises_an_internal_error(batch):
    refusals, seeds = [], range(25 * batch, 25 * batch + 25)
    for seed in seeds:
        record, options = any_record(np.random.default_rng(seed), seed)
        try:
            found = mk.analyze(record, PILE, **options)
        except ValueError as error:
            refusals.append(str(error))
            continue
        said = " ".join([repr(found), str(found.diagnosis)])
        assert json.dumps(found.summary(), allow_nan=False)
        assert len(found.waves) == len(found.wave_bounds)
        assert " nan%" not in said and "inf%" not in said, seed
    assert [x for x in refusals if not re.search(REFUSALS, x)] == []
    assert len(refusals) < len(seeds) / 2
