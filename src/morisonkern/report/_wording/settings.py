"""Settings as text."""

from collections.abc import Iterator, Mapping
from typing import Any


def flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Nested settings as pairs of name and text, without those that are unset."""
    for name, value in values.items():
        if isinstance(value, Mapping) and any(isinstance(x, Mapping) for x in value.values()):
            yield from flattened(value, f"{prefix}{name} ")
        elif value is not None and value != [] and value != {}:
            yield prefix + name, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        parts = ((name, x) for name, x in value.items() if x is not None)
        return ", ".join(_text(x) if name == "type" else f"{name} {_text(x)}" for name, x in parts)
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return f"{value:.8g}" if isinstance(value, float) else str(value)
