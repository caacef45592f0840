"""Tables as DataFrames. Long columns are not copied."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from .._store.parts import Columns

if TYPE_CHECKING:
    import pandas as pd

_QUICKER_TO_COPY = 1 << 10


def data_frame(columns: Columns) -> "pd.DataFrame":
    """pandas checks each column at length, which takes longer than a short record's analysis.

    From version 3, it can take columns of plain numbers as they are.
    """
    import pandas as pd

    from_blocks = _block_constructor()
    if from_blocks is None or any(values.dtype.kind not in "fiu" for values in columns.values()):
        return pd.DataFrame(columns, copy=False)
    arrays = list(columns.values())
    is_short = len(arrays[0]) <= _QUICKER_TO_COPY
    names, groups = _layout(tuple(columns), tuple([x.dtype for x in arrays]), is_short)
    blocks = [
        (np.array([arrays[i] for i in group]) if is_short else arrays[group[0]][None], places)
        for group, places in groups
    ]
    return from_blocks(blocks, pd.RangeIndex(len(arrays[0])), names.view())


@functools.cache
def _block_constructor() -> Any:
    try:
        from pandas.api.internals import create_dataframe_from_blocks
    except ImportError:
        return None
    return create_dataframe_from_blocks


@functools.lru_cache(16)
def _layout(
    names: tuple[str, ...], types: tuple[Any, ...], by_type: bool
) -> tuple["pd.Index", list[tuple[list[int], Any]]]:
    """The names, and the columns that share each block: those of one type, or each its own."""
    import pandas as pd

    groups: dict[Any, list[int]] = {}
    for place, kind in enumerate(types):
        groups.setdefault(kind if by_type else place, []).append(place)
    return pd.Index(names), [(group, np.array(group)) for group in groups.values()]
