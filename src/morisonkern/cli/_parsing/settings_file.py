"""A command's settings as a TOML file. docs/commands.md gives the format."""

import difflib
import glob
import os
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from ..._base.errors import warn
from ..._base.files import refuse_url, replacing
from .._guard import SETTINGS_START
from .._paths import is_pattern
from .._showing.drawings import named_figure

#: The key of what stands on the command line without a flag.
INPUTS = "inputs"
#: A file, which may be someone else's, must not give leave to replace files.
ONLY_ON_THE_LINE = ("settings", "save_settings", "overwrite")
#: These choose what is printed, and not what is done.
_NOT_SAVED = (*ONLY_ON_THE_LINE, "json", "verbose")
_PATHS = (INPUTS, "out", "report", "figure", "scratch", "record", "tare")
_VERSION = 1
# No setting needs more than a few levels, and Python cannot even print one of a thousand.
_DEEPEST = 20


def read_settings(path: Path, command: str, keys: Mapping[str, Collection[str]]) -> dict[str, Any]:
    """Those that ``command`` can use, with paths as seen from here. ``keys`` has each command's."""
    content = _content(path)
    version, made_for = content.pop("format_version", _VERSION), content.pop("command", command)
    if version != _VERSION:
        raise ValueError(
            f"{path} has format version {version!r}, and this morisonkern reads version "
            f"{_VERSION}; upgrade morisonkern"
        )
    if not isinstance(made_for, str) or made_for not in keys:
        raise ValueError(f"{path}: the command must be one of {', '.join(keys)}; not {made_for!r}")
    known = {key for own in keys.values() for key in own}
    settings, unused = {}, []
    for written, value in content.items():
        key = written.replace("-", "_")
        _check_key(path, key, written, value, known)
        if key in settings:
            raise ValueError(f"{path} sets {key!r} twice")
        if key not in keys[command] or (key in _PATHS and made_for != command):
            unused.append(written)
        else:
            settings[key] = _with_paths(key, value, lambda name: _from_file(name, path))
    if unused:
        warn(f"{path} has settings that {command} does not use: {', '.join(unused)}.")
    return settings


def settings_text(path: Path, command: str, settings: Mapping[str, Any]) -> bytes:
    """The content of a file at ``path`` that repeats a run."""
    import tomli_w

    from ... import __version__

    content: dict[str, Any] = {"format_version": _VERSION, "command": command}
    for key, value in settings.items():
        if key not in _NOT_SAVED:
            content[key] = _with_paths(key, value, lambda name: _for_file(name, path))
    heading = f"{SETTINGS_START}{__version__}. Repeat the run with --settings and this file.\n"
    try:
        return (heading + tomli_w.dumps(content)).encode()
    except UnicodeEncodeError:
        raise ValueError(f"{path} cannot be written: a name that was given is not UTF-8") from None


def write_settings(path: Path, text: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(text)


def _content(path: Path) -> dict[str, Any]:
    import tomllib

    if not path.exists():
        refuse_url(path)
    try:
        # Notepad may start a file with a byte-order mark.
        content = tomllib.loads(path.read_bytes().decode("utf-8-sig"))
    except RecursionError:
        content = None
    except UnicodeDecodeError:
        raise ValueError(f"{path} is not a TOML file: it must be saved as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        is_escape = "\\" in str(error) or "hex value" in str(error)
        advice = "; write a Windows path with / or in single quotation marks" if is_escape else ""
        raise ValueError(f"{path} is not a TOML file: {error}{advice}") from None
    if content is None or _is_deeper(content, _DEEPEST):
        raise ValueError(f"{path} cannot be used: its lists or tables are nested too deeply")
    return content


def _is_deeper(value: Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_is_deeper(item, levels - 1) for item in items)


def _check_key(path: Path, key: str, written: str, value: Any, known: Collection[str]) -> None:
    if key in ONLY_ON_THE_LINE:
        raise ValueError(f"{path}: {written!r} can be given only on the command line")
    if key in known:
        return
    if near := difflib.get_close_matches(key.lower().lstrip("_"), known, 1):
        advice = f"did you mean {near[0]!r}?"
    elif isinstance(value, dict):
        advice = "put the settings at the top of the file, under no heading"
    else:
        advice = f"the settings are the options that --help-all lists, and {INPUTS!r}"
    raise ValueError(f"{path}: there is no setting {written!r}; {advice}")


def _with_paths(key: str, value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, list | tuple):
        return [_with_paths(key, item, change) for item in value]
    if key == "reference" and isinstance(value, str):
        from ...report._plots.references import is_data_file, split_references

        names = split_references(value)
        return ",".join(_with_paths(INPUTS, x, change) if is_data_file(x) else x for x in names)
    if key not in _PATHS or not isinstance(value, str | Path):
        return value
    name, path = named_figure(str(value)) if key == "figure" else (None, Path(value))
    if not path.exists():
        refuse_url(path)
    changed = change(os.path.expanduser(path))
    return changed if name is None else f"{name}={changed}"


def _from_file(name: str, settings: Path) -> str:
    if os.path.isabs(name):
        return name
    folder = os.path.realpath(settings.parent)
    path = os.path.join(folder, name)
    if glob.escape(name) != name and is_pattern(path):
        # The folder's own name may hold the signs of a pattern.
        return os.path.normpath(os.path.join(glob.escape(_relative(folder, os.curdir)), name))
    return _relative(path, os.curdir)


def _for_file(name: str, settings: Path) -> str:
    """With forward slashes, which every system takes."""
    if not os.path.isabs(name):
        name = _relative(name, os.path.realpath(settings.parent))
    return Path(name).as_posix()


def _relative(name: str, folder: str) -> str:
    # After a link, ".." does not lead where it seems to.
    if os.pardir in Path(name).parts:
        name = os.path.join(os.path.realpath(os.path.dirname(name)), os.path.basename(name))
    try:
        return os.path.relpath(name, folder)
    except ValueError:  # They are on different drives.
        return os.path.abspath(name)
