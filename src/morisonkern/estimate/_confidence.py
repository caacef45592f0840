"""Standard errors that are widened, so that 1.96 of them still covers 95%."""

from typing import Any

import numpy as np

#: Satterthwaite's count of groups is raised by this, set by simulation, for the jackknife's
#: caution.
JACKKNIFE_CAUTION = 1.8
# The 95% point of |N(bias, spread)| is near bias + 1.66 spreads for a large bias. The floor hands
# over to the root sum of squares for a small one. Together they are within 1% of it.
_ONE_SIDED_SPREADS, _LEAST_SPREADS = 1.66, 2.64
#: Standard errors to each side of a 95% interval.
NORMAL_95 = 1.96


def with_bias(spread: Any, bias: Any) -> Any:
    one_sided = np.maximum(abs(bias) + _ONE_SIDED_SPREADS * spread, _LEAST_SPREADS * spread)
    return np.minimum(np.hypot(spread, bias), one_sided / NORMAL_95)


def student_over_normal(freedom: Any) -> Any:
    """The ratio of the two distributions' 97.5% points, by Fisher's series in 1/freedom."""
    return 1 + 1.21 / freedom + 1.44 / freedom**2 + 1.3 / freedom**3
