"""Turns the value of a setting, as TOML holds it, into the words of a command line."""

import datetime
from typing import Any


def words_of(value: Any, parameter: Any) -> Any:
    """In the form that Typer's parser gives: a switch, a text, or a list of texts."""
    if getattr(parameter, "is_flag", False):
        if not isinstance(value, bool):
            raise ValueError(f"must be true or false, not {value!r}")
        return value
    items = value if isinstance(value, list | tuple) else [value]
    if parameter.nargs > 1 and len(items) != parameter.nargs:
        raise ValueError(f"must be a list of {parameter.nargs} numbers, not {value!r}")
    if parameter.multiple and isinstance(value, dict):
        return [_pair(name, inner) for name, inner in value.items()]
    texts = [_text(item) for item in items]
    return texts if parameter.multiple or parameter.nargs != 1 else ",".join(texts)


def _pair(name: str, value: Any) -> str:
    """The likes of ``force=kN``, ``kc=5:10:20`` and ``top:force=f1,z=-2``."""
    if isinstance(value, dict):
        return f"{name}:{','.join(_pair(key, inner) for key, inner in value.items())}"
    items = value if isinstance(value, list) else [value]
    return f"{name}={':'.join(map(_text, items))}"


def _text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, bool | dict | list):
        raise ValueError(f"must be a number or a text, not {value!r}")
    return str(value)
