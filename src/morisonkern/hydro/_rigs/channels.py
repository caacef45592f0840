"""A record's channels, made ready for any rig: turned along the waves, bridged, and dry spells
found.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._base import ranges
from ..._base.checks import Ints
from ..._base.errors import blamed, worded
from ..._base.record import Record, with_cached_channels, with_channels
from ..._base.signal import Signal, SignalStorage
from ...kernels._passes.moments import survey
from ...signals._spectrum import shared_peak
from ...signals._spikes import SPIKE_WIDTH
from .direction import force_turn, turned_record, wave_direction
from .driven.tare import Tare
from .dropouts import without_dropouts, without_huge_values
from .geometry import Geometry
from .motion import without_foreign_accelerations
from .repairs import Repairs, repaired
from .rig import Rig
from .splash_zone import WETTED, dry_spells


@dataclass(frozen=True)
class Channels:
    """``geometry`` is in the axes of the ``record``, whose x lies along the waves.

    ``heading`` is that x in the sensors' own axes, in radians; None for a flow along one line.
    Two forces have been turned by ``force_turn``. ``dry`` holds the spells when a meter is out of
    the water. ``as_measured`` holds the channels to check for faults. ``lever`` is the moment and
    the force, where both are measured. Dropouts were interpolated at ``bridged``, and frequent
    gaps at ``stand_ins``.
    """

    record: Record
    as_measured: dict[str, Signal]
    geometry: Geometry
    heading: float | None
    force_turn: float
    period: float
    bridged: Ints
    stand_ins: Ints
    repairs: Repairs
    dry: Ints
    lever: tuple[Signal, Signal] | None
    tare: Tare | None = None

    @property
    def is_free_decay(self) -> bool:
        return self.record.force is None and self.record.moment is None


def ready(record: Record, rig: Rig, keep: SignalStorage) -> Channels:
    uses_theory, record = rig.uses_theory(record), with_cached_channels(record)
    if record.cross_force is not None and record.force is None:
        raise ValueError(worded("a <cross_force> needs a <force> beside it"))
    record, repairs = without_huge_values(record, keep), Repairs()
    if rig.repair:
        record, repairs = repaired(record, load_of(record), uses_theory, keep)
    geometry = Geometry.of(rig.axis, rig.force_direction, record.cross_force is not None)
    heading = _heading(record, rig, geometry, uses_theory)
    lever = None if record.moment is None or record.force is None else (record.moment, record.force)
    lacks_one = record.acceleration is not None and record.cross_acceleration is None
    if lacks_one and record.cross_velocity is not None and not uses_theory:
        # Turning the axes mixes the two, so one measured acceleration alone is of no use.
        record = with_channels(record, {"acceleration": None})
        record.notes.append(
            worded("The acceleration was not used, since there is no <cross_acceleration>.")
        )
    measured = record.channels
    turn = force_turn(geometry, heading or 0.0)
    if heading is not None:
        record = with_cached_channels(turned_record(record, geometry, heading, keep))
        geometry = geometry.in_turned_axes(heading)
    period = _wave_period(record, uses_theory)
    if not uses_theory:
        record = without_foreign_accelerations(record, period)
        measured = {name: x for name, x in measured.items() if name in record.channels}
    unfitted = {"lift", "velocity", "cross_velocity"} if uses_theory else {"lift", "elevation"}
    if uses_theory or geometry.is_vertical:
        unfitted.add("vertical_velocity")
    record, bridged, stand_ins = without_dropouts(record, rig.bridge, period, unfitted, keep)
    dry = ranges.empty()
    if rig.sensor_level is not None and not uses_theory:
        if record.elevation is None:
            raise ValueError(
                blamed("sensor_level")
                + " needs an elevation channel, to tell when the sensor is dry"
            )
        dry = dry_spells(record.elevation, rig.sensor_level + survey(record.elevation).mean)
        # What a meter reads as it leaves the water is no fault of its own.
        splashes = ranges.widened(dry, SPIKE_WIDTH, len(record))
        repairs = Repairs(*(ranges.difference(x, splashes, len(record)) for x in repairs))
        wetted = {name: x for name, x in record.channels.items() if name in WETTED}
        record = with_channels(
            record, {name: keep(ranges.filled(x, dry, np.nan)) for name, x in wetted.items()}
        )
    # A cross channel may well hold nothing, as it does in a flume.
    as_measured = {
        name: ranges.filled(x, dry, np.nan) if name in WETTED else x
        for name, x in measured.items()
        if not name.startswith("cross_") or x[:1024].any()
    }
    bridged = ranges.difference(bridged, dry, len(record))
    return Channels(
        record,
        as_measured,
        geometry,
        heading,
        turn,
        period,
        bridged,
        stand_ins,
        repairs,
        dry,
        lever,
    )


def _heading(record: Record, rig: Rig, geometry: Geometry, uses_theory: bool) -> float | None:
    if uses_theory:
        return None if geometry.is_plain and not rig.heading else math.radians(rig.heading or 0)
    if record.velocity is not None:
        geometry.check_measured(record)
    if record.cross_velocity is None:
        if record.cross_acceleration is not None:
            raise ValueError(worded("a <cross_acceleration> needs a <cross_velocity> beside it"))
        return None if geometry.is_plain else 0.0
    if record.velocity is None:
        raise ValueError(worded("a <cross_velocity> needs a <velocity> beside it"))
    if record.cross_acceleration is not None and record.acceleration is None:
        raise ValueError(worded("a <cross_acceleration> needs an <acceleration> beside it"))
    return wave_direction(record)


def _wave_period(record: Record, uses_theory: bool) -> float:
    names = ["velocity", "elevation", "body_velocity", "body_displacement"]
    for name in names[1:] if uses_theory else names:
        if (channel := getattr(record, name)) is not None:
            frequency = shared_peak(channel, load_of(record), record.dt)
            if frequency > 0:
                return 1 / frequency
    return math.nan


def load_of(record: Record) -> Signal:
    """The force, or the moment that stands in for it, or in a free decay the spring's stretch."""
    for load in (record.force, record.moment, record.body_displacement):
        if load is not None:
            return load
    raise ValueError("the record has no force channel")
