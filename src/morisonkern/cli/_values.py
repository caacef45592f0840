"""Reads the values of options."""

from .._base.options import parse_list


def pairs(name: str, texts: list[str] | None) -> dict[str, str] | None:
    """From the likes of ``force=kN,velocity=cm/s``, given once or several times."""
    items = [item for text in texts or () for item in parse_list(name, text)]
    if wrong := [item for item in items if "=" not in item]:
        raise ValueError(f"--{name} takes NAME=VALUE, not {wrong[0]!r}")
    split = (item.split("=", 1) for item in items)
    return {key.strip().replace("-", "_"): value.strip() for key, value in split} or None
