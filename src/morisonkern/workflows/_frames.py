"""Tables as DataFrames, without a copy."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from .._store.parts import Columns

if TYPE_CHECKING:
    import pandas as pd


def data_frame(columns: Columns) -> "pd.DataFrame":
    """pandas checks each column at length, which takes longer than a short record's analysis.

    From version 3, it can take columns of plain numbers as they are.
    """
    import pandas as pd

    from_blocks = _block_constructor()
    if from_blocks is None or any(values.dtype.kind not in "fiu" for values in columns.values()):
        return pd.DataFrame(columns, copy=False)
    names, places = _layout(tuple(columns))
    blocks = list(zip([values[None] for values in columns.values()], places, strict=True))
    return from_blocks(blocks, pd.RangeIndex(blocks[0][0].size), names.view())


@functools.cache
def _block_constructor() -> Any:
    try:
        from pandas.api.internals import create_dataframe_from_blocks
    except ImportError:
        return None
    return create_dataframe_from_blocks


@functools.lru_cache(16)
def _layout(names: tuple[str, ...]) -> tuple["pd.Index", list[Any]]:
    import pandas as pd

    return pd.Index(names), list(np.arange(len(names))[:, None])
