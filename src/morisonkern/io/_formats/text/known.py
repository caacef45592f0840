"""A layout that is known by its first lines, and so need not be guessed."""

from collections.abc import Callable
from typing import NamedTuple

from .header import Header
from .layout import Layout


class Known(NamedTuple):
    """The first line that can be data, how the data are spelt, and what the columns are."""

    first_line: int
    header: Callable[[Layout], Header]
    separator: str | None = None
    decimal: str | None = None
    #: Short rows are no damage, since some columns end before others.
    ragged: bool = False
    #: Where the first stretch of data ends, if another header follows it.
    last_line: int | None = None
