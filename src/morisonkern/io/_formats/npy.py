"""NumPy's own files."""

from pathlib import Path
from typing import Any

import numpy as np


class Npy:
    """Maps the file afresh for each slice, so that the pages already read are given back."""

    def __init__(self, path: Path) -> None:
        self._path = path
        mapped = self._mapped()
        self.shape, self.dtype = mapped.shape, mapped.dtype

    def _mapped(self) -> Any:
        return np.load(self._path, mmap_mode="r", allow_pickle=False)

    def __getitem__(self, index: Any) -> Any:
        return np.array(self._mapped()[index])
