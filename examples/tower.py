"""Makes a simulated year of records from a force sleeve on an offshore tower.

    python examples/tower.py tower

The logger writes one burst of 20 minutes a month. The waves come from several directions, a current
crosses them, and the flow meter feels turbulence that the sleeve does not. Marine growth raises Cd
from 0.70 in January to 1.03 in December, and Cm stays at 1.8. The logger writes -9999 where it lost
a sample, and in August it wrote nothing but its header.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import morisonkern as mk

SLEEVE = mk.Member(diameter=0.8, length=0.5)
RATE, DURATION = 4, 1200
FIRST_CD, CD_GAIN_A_MONTH, CM = 0.70, 0.03, 1.8
LOST_SAMPLES, NO_VALUE, FAILED_MONTH = 5, -9999, 8


def burst(month):
    """One month's record, as the logger's table."""
    random = np.random.default_rng(month)
    winter = np.cos(2 * np.pi * (month - 1) / 12)
    record = mk.simulate(
        SLEEVE,
        cd=FIRST_CD + CD_GAIN_A_MONTH * (month - 1),
        cm=CM,
        duration=DURATION,
        rate=RATE,
        height=5 + 1.5 * winter,
        period=9 + winter,
        heading=random.uniform(25, 50),
        spreading=20,
        cross_current=0.3,
        noise=0.05,
        turbulence=0.05,
        seed=month,
    )
    stamps = pd.Timestamp(2025, month, 15, 12) + pd.to_timedelta(record.time, "s")
    table = pd.DataFrame(
        {
            "timestamp": stamps,
            "ux (m/s)": record.velocity,
            "uy (m/s)": record.cross_velocity,
            "Fx (kN)": record.force / 1000,
            "Fy (kN)": record.cross_force / 1000,
        }
    )
    table.loc[random.choice(len(table), LOST_SAMPLES), "ux (m/s)"] = NO_VALUE
    return table.head(0) if month == FAILED_MONTH else table


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "tower")
    if any(folder.glob("*")):
        sys.exit(f"{folder} is not empty; give another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for month in range(1, 13):
        burst(month).to_csv(folder / f"2025-{month:02}.csv", index=False, float_format="%.4f")
    print(f"Wrote 12 simulated records to {folder}.")
