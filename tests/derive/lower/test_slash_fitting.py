import mpmath as mp
import numpy as np
import pytest

import lifedist as ld


def slashed_gamma_logcdf(x, shape, scale, q):
    z = x / scale
    return mp.log(
        (mp.gammainc(shape, 0, z) - mp.gammainc(shape + q, 0, z) / z**q) / mp.gamma(shape)
    )


# The index runs across the point at which the closed form would cancel too much.
@pytest.mark.parametrize("q", [1e-12, 1e-6, 1e-4])
@pytest.mark.parametrize(
    ("x", "shape"), [(1e-8, 2.5), (1, 0.05), (6, 2.5), (8, 2.5), (820, 400), (1e9, 2.5)]
)
def test_a_tiny_index_keeps_the_cdf_and_its_derivatives(x, shape, q):
    params = np.array([shape, 2.0, q])
    with np.errstate(all="ignore"):
        kernel = ld.family("slash(gamma)").kernels.logcdf_derivatives
        value, gradient, hessian = kernel(np.array([x], float), *params)

    def exact(*axes):
        """In units of each parameter, as a search sees it."""
        with mp.workdps(40):
            return float(
                mp.diff(
                    lambda *t: slashed_gamma_logcdf(mp.mpf(x), *(params * np.array(t))),
                    (1, 1, 1),
                    [axes.count(axis) for axis in range(3)],
                )
            )

    i, j = np.triu_indices(3)
    assert value[0] == pytest.approx(exact(), abs=1e-8)
    assert np.ravel(gradient) * params == pytest.approx([*map(exact, range(3))], 1e-6, 1e-8)
    assert np.ravel(hessian) * params[i] * params[j] == pytest.approx(
        [*map(exact, i, j)], 1e-5, 1e-7
    )
