"""The files that any kind of result was made from, which saving it must not destroy."""

from collections.abc import Iterable
from typing import Any

from .._base.files import Input
from .._base.record import files_of
from .._store.inputs import store_inputs
from .._store.reading import Results
from ._analysis import Analysis
from ._campaign.result import Campaign
from ._sweep.dataset import sweep_inputs


def inputs_of(result: Any) -> Iterable[Input]:
    """Bare rows of coefficients tell of none."""
    if isinstance(result, Analysis):
        return [*files_of(result._record), *files_of(result._settled.settings.tare)]
    if isinstance(result, Results):
        return store_inputs(result.path, result.settings, result._entries)
    if isinstance(result, Campaign):
        return result._inputs
    return sweep_inputs(result) if hasattr(result, "data_vars") else ()
