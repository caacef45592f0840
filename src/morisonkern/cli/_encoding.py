"""Plain stand-ins for the signs that a console or a pipe cannot encode, as on Windows."""

import codecs
import contextlib
import io
import sys
from collections.abc import Iterator

_HANDLER = "morisonkern.stand_in"
_STAND_INS = {
    "±": "+/-", "²": "^2", "³": "^3", "°": " deg", "½": "1/2", "·": "*", "×": "x", "…": "...",
    "−": "-", "–": "-", "β": "beta", "ν": "nu", "ρ": "rho", "σ": "sigma",
}  # fmt: skip


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """Any other character is written as an escape, such as ``\\u6ce2``."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    signs = error.object[error.start : error.end]
    return "".join(_STAND_INS.get(sign) or ascii(sign)[1:-1] for sign in signs), error.end


codecs.register_error(_HANDLER, _stand_in)


@contextlib.contextmanager
def usable_streams() -> Iterator[None]:
    """Standard output and error take any text. Under pythonw there are none, and it is dropped."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)
    with (
        contextlib.redirect_stdout(sys.stdout or io.StringIO()),
        contextlib.redirect_stderr(sys.stderr or io.StringIO()),
    ):
        yield


def as_shown(text: str) -> str:
    """Text as standard output will have it, so that its width can be measured."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text if text.isascii() else text.encode(encoding, _HANDLER).decode(encoding)
