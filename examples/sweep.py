"""Which NTIME and filter suit a noisy simulated record?"""

import morisonkern as mk

pile = mk.Member(0.8)
record = mk.simulate(pile, noise=0.03, velocity_noise=0.02)
filters = [mk.LowPass(cutoff) for cutoff in (0.15, 0.3, 0.6, 2.4)]
cells = mk.sweep(record, pile, ntime=[1, 2, 4, 8, 16, 32, 64], filter=filters)

print("The share of Cd that are negative:", cells.negative_share.to_pandas().round(3), sep="\n")
print("Recommended:", cells.attrs["recommendation"])
print(cells.attrs["rule"])
assert (cells.negative_share.sel(ntime=16) < cells.negative_share.sel(ntime=1)).all()
