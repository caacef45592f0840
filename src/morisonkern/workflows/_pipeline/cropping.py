"""A stretch of a flow whose kinematics were worked out from the whole record.

Cutting the record first would spoil the stretch's ends, since filters and wave theory look far
ahead and behind.
"""

import dataclasses
from typing import Any

import numpy as np

from ..._base import ranges
from ..._base.checks import Ints
from ..._base.record import Record, with_channels
from ..._base.signal import SignalStorage, sliced
from ...hydro._rigs import reduce
from ...hydro._rigs.channels import Channels
from ...hydro._rigs.flow import Flow
from ...hydro._rigs.rig import Rig
from ...signals._filters import LowPass


@dataclasses.dataclass(kw_only=True)
class _CroppedFlow(Flow):
    """It starts at the sample ``first`` of the ``whole`` flow."""

    whole: Flow
    first: int

    def _near_filter_gaps(self, reach: int) -> Ints:
        near = ranges.around(self.filter_gaps + self.first, reach, len(self.whole))
        return ranges.union(np.clip(near - self.first, 0, len(self)))


def cropped_record(record: Record, first: int, last: int) -> Record:
    channels = {name: sliced(x, first, last) for name, x in record.channels.items()}
    return with_channels(record, channels, first)


def cropped_flow(flow: Flow, first: int, last: int) -> Flow:
    # A gap just outside the stretch still spoils what is near it.
    parts = _cropped_parts(flow, first, last) | {"filter_gaps": flow.filter_gaps - first}
    return _CroppedFlow(**parts, whole=flow, first=first)


def _cropped_parts(flow: Flow, first: int, last: int) -> dict[str, Any]:
    crop = _Cropper(len(flow), first, last)
    parts = {field.name: crop(getattr(flow, field.name)) for field in dataclasses.fields(Flow)}
    if len(flow.dry):
        whole_share = ranges.size(flow.dry) / len(flow)
        parts["dry_share"] *= ranges.size(parts["dry"]) / (last - first) / whole_share
    return parts


def reduced_again(flow: Flow, rig: Rig, smoothing: LowPass | None, keep: SignalStorage) -> Flow:
    """Reduces the whole flow under other options, and then crops it as ``flow`` was cropped."""
    if not isinstance(flow, _CroppedFlow):
        return reduce.reduced_again(flow, rig, smoothing, keep)
    whole = dataclasses.replace(flow.whole, warnings=flow.warnings)
    afresh = reduce.reduced_again(whole, rig, smoothing, keep)
    return cropped_flow(afresh, flow.first, flow.first + len(flow))


def stretch_alone(flow: Flow, first: int, last: int) -> Flow:
    """A stretch that forgets the rest of the record, so that reducing it again costs little."""
    if last - first == len(flow):
        return flow
    parts = _cropped_parts(flow, first, last)
    return Flow(
        **parts | {"filter_gaps": ranges.union(np.clip(flow.filter_gaps - first, 0, last - first))}
    )


class _Cropper:
    """Crops each signal and set of samples, wherever it is held. Shared signals stay shared."""

    def __init__(self, length: int, first: int, last: int) -> None:
        self._length, self._first, self._last = length, first, last
        self._done: dict[int, Any] = {}

    def __call__(self, part: Any) -> Any:
        if id(part) not in self._done:
            self._done[id(part)] = self._cropped(part)
        return self._done[id(part)]

    def _cropped(self, part: Any) -> Any:
        first, last = self._first, self._last
        if isinstance(part, Record):
            return with_channels(part, self._cropped(part.channels), first)
        if isinstance(part, Channels):
            return dataclasses.replace(part, **self._cropped(vars(part)))
        if isinstance(part, dict):
            return {name: self(x) for name, x in part.items()}
        if isinstance(part, tuple):
            return getattr(part, "_make", tuple)(map(self, part))
        if isinstance(part, np.ndarray) and part.ndim == 2:
            return ranges.union(np.clip(part - first, 0, last - first))
        is_signal = hasattr(part, "__getitem__") and hasattr(part, "__len__")
        if is_signal and not isinstance(part, str) and len(part) == self._length:
            return sliced(part, first, last)
        return part
