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


@pytest.mark.parametrize("q", [1e-200, 1e-9, 1e-3, 0.03, 0.1, 0.2])
@pytest.mark.parametrize("theta", [1e-6, 1.0, 50.0])
def test_a_small_index_keeps_every_digit_of_the_law(theta, q):
    z = np.array([1e-30, 1e-3, 0.9, 1.99, 2.01, 2.99, 3.01, 10, 1000, 3000, 1e20])

    def exact(z):
        with mp.workdps(260):
            z, t, s = mp.mpf(z), mp.mpf(theta), mp.mpf(q) / 2
            stayed = [mp.gammainc(k, 0, z) - mp.gammainc(k + s, 0, z) / z**s for k in (1, 2)]
            return float((t * stayed[0] + stayed[1]) / (1 + t))

    law = ld.family("slash_lindley_rayleigh")(scale=1, theta=theta, q=q)
    assert law.cdf(np.sqrt(2 * z / theta)) == pytest.approx([*map(exact, z)], rel=5e-13, abs=0)
