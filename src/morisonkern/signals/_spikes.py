"""Spikes: those of a faulty sensor, and the synchronising pulse that the 1988 report recommends."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .._base import checks, ranges
from .._base.checks import Bools, Floats
from .._base.record import CHANNELS, Record, with_channels
from .._base.signal import Computed, Signal, padded, remembered, spans
from ..kernels._passes.moments import find_gaps
from ..kernels._passes.ranks import quantiles
from ..kernels._stretches import sampled
from ._shift import delayed

SPIKE_WIDTH = 3
_THRESHOLD = 8.0
# The crest of a sine wave stands at most 1.6 usual departures from the running median.
_CREST_DEPARTURES = 1.9


def despike(
    x: ArrayLike, *, threshold: float = _THRESHOLD, width: int = SPIKE_WIDTH
) -> tuple[Floats, int]:
    """Replace the spikes of a faulty sensor by straight lines between the good samples.

    Parameters
    ----------
    x : array
        One record of the signal, in any unit.
    threshold : float
        How far a sample must lie from the running median to be a spike, as a multiple of the usual
        departure. That is judged from the signal's steps from sample to sample.
    width : int
        The most samples that a spike lasts.

    Returns
    -------
    repaired : array
        The signal without its spikes, in the unit of ``x``, which is itself left as it was.
    count : int
        The number of samples that were replaced.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> u = np.sin(0.1 * np.arange(200))
    >>> u[50] = 9.0
    >>> repaired, count = mk.signals.despike(u)
    >>> print(count, f"{repaired.max():.1f}")
    1 1.0
    """
    repaired, count = despiked(checks.series("x", x), threshold, width)
    return np.asarray(repaired[:], np.float64), count


def despiked(
    signal: Signal, threshold: float = _THRESHOLD, width: int = SPIKE_WIDTH
) -> tuple[Signal, int]:
    width = checks.whole("width", width, 1)
    limit = checks.positive("threshold", threshold) * _usual_departure(signal, width)
    halo = 8 * width

    def locate(start: int, stop: int) -> tuple[Floats, Bools]:
        values = np.array(padded(signal, start - halo, stop + halo), np.float64)
        return values, abs(_departure(values, width)) > limit

    def compute(start: int, stop: int) -> Floats:
        return _repaired(*locate(start, stop))[halo:-halo]

    count = sum(int(locate(*span)[1][halo:-halo].sum()) for span in spans(len(signal)))
    return Computed(len(signal), compute), count


def _departure(values: Floats, width: int) -> Floats:
    """Distance from the running median. Beside a gap or an end, the median is of what there is."""
    values = np.where(np.isfinite(values), values, np.nan)
    windows = sliding_window_view(np.pad(values, width, constant_values=np.nan), 2 * width + 1)
    departure = np.empty(len(values))
    for start, stop in spans(len(values), 1 << 15):
        departure[start:stop] = values[start:stop] - ranked(windows[start:stop], 0.5)
    return departure


@remembered
def usual_step(signal: Signal) -> float:
    """The upper quartile of the steps between samples. It is infinite if there are too few."""
    with np.errstate(invalid="ignore"):
        return upper_quartile(abs(np.diff(sampled(signal))))


def upper_quartile(sizes: Floats) -> float:
    """That of the sizes that are not zero."""
    sizes = sizes[np.isfinite(sizes)]
    moving = sizes[sizes > 0]
    return quantiles(moving, 0.75)[0] if len(moving) and len(sizes) > 2 * SPIKE_WIDTH else np.inf


def _usual_departure(signal: Signal, width: int) -> float:
    """Noise, or a smooth wave's own steps, whichever is larger."""
    return usual_step(signal) * max(0.6, width / 4)


def ranked(rows: Floats, share: float) -> Floats:
    """The value at that share of each row's order, passing over NaN."""
    ordered = np.sort(rows)
    ranks = (share * (np.isfinite(ordered).sum(axis=1) - 1)).astype(np.int64)
    return ordered[np.arange(len(rows)), ranks]


def _repaired(values: Floats, spikes: Bools) -> Floats:
    good = np.flatnonzero(np.isfinite(values) & ~spikes)
    if len(good):
        values[spikes] = np.interp(np.flatnonzero(spikes), good, values[good])
    return values


def align_on_pulse(
    record: Record, *, reference: str = "force", width: int = 10
) -> tuple[Record, dict[str, float]]:
    """Align the channels on a synchronising pulse that all of them recorded, and remove the pulse.

    Parameters
    ----------
    record : Record
        A record with the same pulse, or the same train of pulses, in every channel.
    reference : str
        The channel that is not moved, such as "force" or "velocity".
    width : int
        The most samples that one pulse lasts.

    Returns
    -------
    aligned : Record
        A new record, with the channels shifted and the pulses interpolated away.
    delays : dict
        For each channel, the time in s by which it was late against ``reference``.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> u, f = np.sin(0.05 * np.arange(400)), np.cos(0.05 * np.arange(400))
    >>> u[103] += 10
    >>> f[100] += 10
    >>> aligned, delays = mk.signals.align_on_pulse(mk.Record(0.01, velocity=u, force=f))
    >>> print(f"{delays['velocity']:.3f}")
    0.030
    """
    checks.instance("record", record, Record)
    checks.one_of("reference", reference, record.channels)
    width = checks.whole("width", width, 1)
    if width > len(record):
        raise ValueError(f"a pulse cannot last {width} samples in a record of {len(record)}")
    found = {name: _pulses(name, x, width) for name, x in record.channels.items()}
    counts = {name: len(times) for name, (times, _) in found.items()}
    if len(set(counts.values())) > 1:
        raise ValueError(f"the channels hold different numbers of pulses: {counts}")
    late = {name: float(np.median(found[name][0] - found[reference][0])) for name in found}
    moved = {name: delayed(found[name][1], -late[name])[:] for name in CHANNELS if name in found}
    aligned = with_channels(record, moved)
    delays = {name: samples * record.dt for name, samples in late.items()}
    shown = ", ".join(f"{name} {seconds:+.4g} s" for name, seconds in delays.items())
    aligned.notes.append(f"Channels were aligned on a pulse; they were late by: {shown}.")
    return aligned, delays


def _pulses(name: str, signal: Signal, width: int) -> tuple[Floats, Floats]:
    """The centroid of each pulse, and the channel without them."""
    values = np.array(signal[:], np.float64)
    size = np.nan_to_num(abs(_departure(values, width)))
    # The wave itself departs from the median: at a crest, and more so beside an end or a gap.
    wave_departure = _usual_departure(values, width)
    one_sided = ranges.to_mask(ranges.around(find_gaps(values), width, len(values)), len(values))
    size[one_sided & (size <= _THRESHOLD * wave_departure)] = 0
    least = max(_THRESHOLD * _usual_departure(values, 1), _CREST_DEPARTURES * wave_departure)
    if not size.max(initial=0) > least:
        raise ValueError(f"no pulse of at most {width} samples stands out in the {name} channel")
    # The pulse's flanks may be too faint to detect, so two samples each side go with it.
    cores = ranges.runs(size > 0.5 * size.max())
    pulses = ranges.union(np.clip(cores + np.array([-2, 2]), 0, len(values)))
    clean = np.where(ranges.to_mask(pulses, len(values)), np.nan, values)
    for start, stop in pulses.tolist():
        near = np.arange(max(0, 2 * start - stop), min(len(values), 2 * stop - start))
        near = near[np.isfinite(clean[near])]
        if len(near) > 3:
            clean[start:stop] = np.polynomial.Polynomial.fit(near, clean[near], 3)(
                range(start, stop)
            )
    at, owner = ranges.members(pulses)
    height = np.nan_to_num(values[at] - clean[at])
    return np.bincount(owner, height * at) / np.bincount(owner, height), clean
