"""Dummer's (1988) study, re-created on a simulated record: why are so many Cd negative?

Ten regular waves of 4.6 s pass a 12-inch pile, at 256 samples a wave, as in Dummer's report. The
true coefficients are constant and positive, but the force is recorded 20 degrees early.
"""

import morisonkern as mk

PERIOD, EARLY = 4.6, 20 / 360 * 4.6
pile = mk.Member(0.3048, 0.3048, fluid=mk.FRESHWATER)
flume = {"cd": 0.7, "cm": 2.0, "period": PERIOD, "rate": 256 / PERIOD, "depth": 3.5, "z": -1.0}
faults = {"lag": -EARLY, "noise": 0.002}

regular = mk.simulate(pile, regular=True, height=1.0, duration=10 * PERIOD, **flume, **faults)
study = mk.analyze(regular, pile, filter=mk.Harmonics(2), ntime=4, procedure="average")
print(f"Regular waves, as in 1988:\n{study}\n{study.diagnosis}\n")
assert study.diagnosis.negative_share > 0.2
assert not study.diagnosis.lag.identifiable

# An irregular sea can tell a shift from an error of the model.
irregular = mk.simulate(pile, height=0.7, duration=600, **flume, **faults)
print(f"An irregular sea:\n{mk.analyze(irregular, pile).diagnosis}\n")
corrected = mk.analyze(irregular, pile, lag="auto")
print(f"With the lag corrected:\n{corrected}")
assert abs(corrected.cd - 0.7) < 0.01
