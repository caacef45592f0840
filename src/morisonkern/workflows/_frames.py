"""Tables as DataFrames. Long columns are not copied."""

import functools
import operator
from typing import TYPE_CHECKING, Any

import numpy as np

from .._store.parts import Columns

if TYPE_CHECKING:
    import pandas as pd

_QUICKER_TO_COPY = 1 << 10
_TYPE_OF = operator.attrgetter("dtype")


def data_frame(columns: Columns) -> "pd.DataFrame":
    """pandas checks each column at length, which takes longer than a short record's analysis.

    From version 3, it can take columns of plain numbers as they are.
    """
    import pandas as pd

    arrays = list(columns.values())
    is_short = len(arrays[0]) <= _QUICKER_TO_COPY
    from_blocks = _block_constructor()
    layout = _layout(tuple(columns), tuple(map(_TYPE_OF, arrays)), is_short)
    if from_blocks is None or layout is None:
        return pd.DataFrame(columns, copy=False)
    names, groups = layout
    blocks = [
        (_stacked(arrays, group) if is_short else arrays[group[0]][None], places)
        for group, places in groups
    ]
    return from_blocks(blocks, pd.RangeIndex.from_range(range(len(arrays[0]))), names.view())


def _stacked(arrays: list[Any], group: list[int]) -> Any:
    return np.concatenate([arrays[i] for i in group]).reshape(len(group), len(arrays[0]))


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
) -> tuple["pd.Index", list[tuple[list[int], Any]]] | None:
    """The names, and the columns that share each block: those of one type, or each its own.

    None unless all are plain numbers.
    """
    import pandas as pd

    if any(kind.kind not in "fiu" for kind in types):
        return None
    groups: dict[Any, list[int]] = {}
    for place, kind in enumerate(types):
        groups.setdefault(kind if by_type else place, []).append(place)
    return pd.Index(names), [(group, np.array(group)) for group in groups.values()]
