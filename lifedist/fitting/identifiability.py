"""How many of the free parameters the distribution determines."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from lifedist.fitting.candidates import typical_parameters

if TYPE_CHECKING:
    from lifedist.laws.family import Family


@lru_cache(maxsize=256)
def free_rank(family: "Family", free: tuple[int, ...]) -> int:
    """The number of identified parameters among the free ones: the k of AIC."""
    k = len(family.parameters)
    if len(free) == k:
        return family.rank
    if family.rank == k:
        return len(free)
    # Fixing a parameter removes a redundancy only if the law is unchanged along it.
    params = typical_parameters(family)[0]
    x = family.kernels.quantile(np.linspace(-4, 4, 4 * k), *params)
    with np.errstate(all="ignore"):
        slopes = np.array(
            np.broadcast_arrays(x, *family.kernels.logcdf_derivatives(x, *params)[1])
        )[1:]
    lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
    idle = np.linalg.svd(slopes / np.where(lengths > 1e-12, lengths, np.inf))[0][:, family.rank :]
    removed = np.linalg.matrix_rank(np.delete(idle, free, axis=0), tol=1e-5)
    return len(free) - (k - family.rank - int(removed))
