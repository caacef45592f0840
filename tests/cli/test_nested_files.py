"""Files that are nested too deeply for Python get a plain refusal."""

import pytest

import morisonkern as mk
from morisonkern._base.errors import StoreError
from morisonkern.cli import main


@pytest.mark.parametrize("depth", [400, 2000])
@pytest.mark.parametrize(
    "text",
    [
        lambda n: "inputs = " + "[" * n + "]" * n,
        lambda n: "scale = " + "{a = " * n + "1" + "}" * n,
        lambda n: "format_version" + ".a" * n + " = 1",
        lambda n: "[diameter" + ".a" * n + "]",
    ],
)
def test_settings(tmp_path, capsys, text, depth):
    (tmp_path / "deep.toml").write_text(text(depth))
    with pytest.raises(SystemExit, match="1"):
        main(["analyze", "--settings", str(tmp_path / "deep.toml")])
    assert "nested too deeply" in capsys.readouterr().err


def test_coefficient_table(tmp_path):
    (tmp_path / "deep.json").write_text("[" * 100_000)
    with pytest.raises(StoreError, match="not a coefficient table"):
        mk.CoefficientTable.load(tmp_path / "deep.json")
