"""Reads the values of options."""

from pathlib import Path
from typing import Any

from .._base.options import parse_list


def pairs(name: str, texts: list[str] | None) -> dict[str, str] | None:
    """From the likes of ``force=kN,velocity=cm/s``, given once or several times."""
    items = [item for text in texts or () for item in parse_list(name, text)]
    if wrong := [item for item in items if "=" not in item]:
        raise ValueError(f"--{name} takes NAME=VALUE, not {wrong[0]!r}")
    split = (item.split("=", 1) for item in items)
    return {key.strip().replace("-", "_"): value.strip() for key, value in split} or None


def check_outputs(inputs: list[Any], *outputs: Path | None) -> None:
    """Before the work, not after it: each output can be made, and is not an input."""
    for path in filter(None, outputs):
        if not path.parent.is_dir() or path.is_dir():
            raise ValueError(f"{path} cannot be written: it must be a file in a folder that exists")
        if path.exists() and any(Path(x).exists() and path.samefile(x) for x in inputs):
            raise ValueError(f"{path} is an input; give another name for the output")
