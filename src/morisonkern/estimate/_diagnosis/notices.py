"""Routine notices of what was done to a record's samples."""

from collections.abc import Iterator

from ..._base import ranges
from ..._base.errors import counted, worded
from ...hydro._rigs.flow import Flow


def sample_notices(flow: Flow) -> Iterator[str]:
    if bridged := ranges.size(flow.channels.bridged):
        yield (
            f"Dropouts of {counted(bridged, 'sample')} in all were bridged by interpolation, and "
            "are flagged BRIDGED. " + worded("Set [bridge to 0|<bridge> 0] to leave them as gaps.")
        )
    spikes, unwrapped = map(ranges.size, flow.channels.repairs)
    if unwrapped:
        yield (
            f"The meter wrapped past its range, and {counted(unwrapped, 'sample')} of the velocity "
            "were unwrapped. They are flagged BRIDGED."
        )
    if spikes:
        yield (
            f"Spikes of {counted(spikes, 'sample')} in all were in the velocity and not in the "
            "force. They were interpolated, and are flagged BRIDGED."
        )
    if len(flow.dry):
        yield (
            f"The sensor is dry {100 * flow.dry_share:.2g}% of the time. With the samples beside "
            f"those spells, {100 * ranges.size(flow.dry) / len(flow):.2g}% are flagged DRY and "
            "left out."
        )
