"""Lets the faults of a rig compete with each other, and with real physics, for a misfit.

A real force is never quite Morison's, and some fault or other always takes a little off the
residual. So a fault is named only if it removes a good share of the misfit twice: with drag and
inertia alone, and with terms for real physics beside them.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from .._noise.findings import MeterNoise
from .._noise.search import UNRELATED
from .faults import Faults, fields_of
from .suspect import Round, Suspect
from .trials import Trials
from .yardstick import Yardstick

# A fault that was asked for wins unless its rival leaves this much less of the misfit. Of 2,400
# simulated records, four times this gave 30 more the wrong shift.
_CLEAR_LEAD = 0.15
# Two faults are tried together only if the misfit is over this share of the force's variance. The
# simulated forces of real physics leave up to 1.2%, and are so spared the cost.
_ROOM_FOR_TWO = 0.02


@dataclass(frozen=True)
class Verdict:
    """``named`` are the faults that the record shows, at the sizes in ``faults``.

    ``suspects`` holds each named fault beside the other named ones, and the rest in round one.
    ``undecided`` holds the others, with the named ones undone, unless only noise is then left.
    ``first`` is the first round, or None if the record allowed none.
    """

    first: Round | None = None
    named: tuple[str, ...] = ()
    faults: Faults = field(default_factory=Faults)
    suspects: dict[str, Suspect] = field(default_factory=dict)
    undecided: dict[str, Suspect] = field(default_factory=dict)

    @property
    def obstacle(self) -> str:
        """Why this record could not show a fault. It is empty if it could."""
        if self.first is None:
            return "the record has too little oscillating flow and force to show a shift"
        return self.first.trials.obstacle

    @property
    def physics_gain(self) -> float:
        """The share of the misfit that the terms for real physics remove."""
        first = self.first
        return 0.0 if first is None else first.yardstick.gain(first.base, first.with_physics)


def contest(
    trials: Trials,
    noise: MeterNoise | None,
    candidates: Sequence[str],
    asked: Collection[str],
    longest_lag: float,
    favoured: Sequence[str] = (),
) -> Verdict:
    """The ``favoured`` faults, such as those of an earlier contest, go first if they are clear."""
    excerpt, base = trials.excerpt, trials.fit(Faults())
    squares, share = (0.0, 0.0) if noise is None else (noise.residual_squares, noise.in_band)
    yardstick = Yardstick(base.force_squares, squares, excerpt.periods)
    first = Round(trials, yardstick, (), base, longest_lag, share)
    rivals = {name: Suspect(name, first) for name in candidates}
    verdict = _rounds(first, rivals, asked, favoured)
    has_room = yardstick.beyond_noise(base) > _ROOM_FOR_TWO * base.force_squares
    if not verdict.named and has_room and "ringing" in rivals:
        return _ringing_behind_a_shift(first, rivals) or verdict
    # An early winner may only have stood in for a later one, as a lag can for a distance.
    for doubted in verdict.named[:-1]:
        others = [name for name in verdict.named if name != doubted]
        if list((simpler := _rounds(first, rivals, asked, others)).named) == others:
            return simpler
    return verdict


def _ringing_behind_a_shift(first: Round, rivals: dict[str, Suspect]) -> Verdict | None:
    """Each can hide the other, so ringing is tried again with the likeliest shift undone.

    That shift is still to be proved, which ``Misfit`` does once the ringing is taken out.
    """
    shift = max(rivals.keys() - {"ringing"}, key=lambda name: (rivals[name].gain, name))
    second = replace(first, named=(shift,), base=rivals[shift].plain.fit)
    found = _rounds(second, {"ringing": Suspect("ringing", second)}, (), ())
    if "ringing" not in found.named:
        return None
    return replace(found, first=first, suspects=rivals | found.suspects)


def _rounds(
    first: Round, rivals: dict[str, Suspect], asked: Collection[str], favoured: Sequence[str]
) -> Verdict:
    """The winner of each round is undone, and the others then compete for what is left."""
    unproven, suspects = Verdict(first, suspects=rivals), dict(rivals)
    latest, trials, base = first, first.trials, first.base
    while not latest.is_only_noise and (winner := _winner(rivals, latest, asked, favoured)):
        suspects[winner], named = rivals[winner], (*latest.named, winner)
        if winner == "ringing":
            trials = trials.once_ringing_is_known()
            base = trials.refined(suspects[winner].faults, fields_of(named), False).fit
        else:
            base = trials.fit(suspects[winner].faults)
        latest = replace(latest, trials=trials, named=named, base=base)
        rivals = {name: Suspect(name, latest) for name in rivals if name != winner}
    # No fault explains a force that hardly follows the flow even once it is undone.
    if not base.squares < UNRELATED * first.yardstick.force_squares:
        return unproven
    # An early winner's error would otherwise count the later faults as misfit.
    for name in latest.named[:-1]:
        others = [other for other in latest.named if other != name]
        suspects[name] = Suspect(name, replace(latest, named=others))
    undecided = {} if latest.is_only_noise else rivals
    return Verdict(first, tuple(latest.named), base.faults, suspects, undecided)


def _winner(
    rivals: dict[str, Suspect], among: Round, asked: Collection[str], favoured: Sequence[str]
) -> str | None:
    """If any fault is clear, the rig has one. It is that which leaves least beside real physics."""
    for name in favoured:
        if name in rivals and rivals[name].is_clear:
            return name
    ranked = sorted(rivals, key=lambda name: -rivals[name].gain)
    if not any(rivals[name].is_clear for name in ranked):
        return None
    left = {name: rivals[name].with_physics.fit for name in ranked if rivals[name].beats_physics}
    lead = _CLEAR_LEAD * min(map(among.yardstick.misfit, left.values()))
    return min(left, key=lambda name: left[name].squares - lead * (name in asked))
