"""Each kind of work, done by lifedist and by its peers on the same data."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats
from sympy import exp

import derive as dv
import lifedist as ld
from benchmarks import peers
from benchmarks.timing import Result, race


def _loglik(law: ld.Law, time: Any, failed: Any = True) -> Any:
    return np.where(failed, law.logpdf(time), law.logsf(time)).sum(axis=-1)


def _many(
    work: str, law: ld.Law, count: int, peer: tuple[str, Any], target: float, repeats: int
) -> Result:
    rows, family = law.rvs((count, 100), rng=1), law.family

    def loglik(params: Any) -> Any:
        # The peer's own value is not trusted: its formula may have cancelled.
        columns = np.array(params).T[..., None]
        return family.kernels.logpdf(rows, *columns).sum(axis=1)

    name, fit = peer
    return race(
        work,
        lambda: ld.fit_many(family, rows).loglik,
        {name: partial(fit, rows)},
        target,
        repeats,
        loglik,
    )


def many_weibull(repeats: int) -> Iterator[Result]:
    peer = "scipy", lambda rows: [stats.weibull_min.fit(x, floc=0)[::2] for x in rows]
    yield _many("1000 Weibull fits", ld.family("weibull")(2, 3), 1000, peer, 100, repeats)


def many_weibull_poisson(repeats: int) -> Iterator[Result]:
    law = ld.family("weibull_poisson")(2, 3, 2)
    peer = "L-BFGS-B", partial(peers.by_lbfgsb, peers.weibull_poisson)
    yield _many("1000 Weibull-Poisson fits", law, 1000, peer, 10, repeats)


def many_slash(repeats: int) -> Iterator[Result]:
    law = ld.family("slash_lindley_rayleigh")(3, 1.5, 3)
    peer = "L-BFGS-B", partial(peers.by_lbfgsb, peers.slash_lindley_rayleigh)
    yield _many("200 slash Lindley-Rayleigh fits", law, 200, peer, 5, repeats)


def censored_weibull(size: int, share: float) -> tuple[Any, Any]:
    """Times and failures, with this share censored at random."""
    family, rng = ld.family("weibull"), np.random.default_rng(1)
    life = family(2, 3).rvs(size, rng)
    stop = family(2, 3 * np.sqrt(1 / share - 1)).rvs(size, rng) if share else np.inf
    return np.minimum(life, stop), life <= stop


def _one_weibull(work: str, size: int, share: float, target: float, repeats: int) -> Result:
    time, failed = censored_weibull(size, share)
    return race(
        work,
        lambda: ld.fit("weibull", ld.Sample(time, event=failed)).loglik,
        peers.weibull_peers(time, failed),
        target,
        repeats,
        lambda params: _loglik(ld.family("weibull")(*params), time, failed),
    )


def one_weibull(repeats: int) -> Iterator[Result]:
    yield _one_weibull("one Weibull fit with standard errors", 100, 0, 2, repeats)


def million_rows(repeats: int) -> Iterator[Result]:
    yield _one_weibull("one Weibull fit, 1,000,000 rows, 30% censored", 10**6, 0.3, 10, repeats)


def own_family() -> ld.Family:
    shape, scale, power = dv.positive("shape scale power")
    survival = exp(1 - (1 + (dv.x / scale) ** shape) ** power)
    return ld.family(dv.from_sf("power_weibull", survival, [shape, scale, power]))


def own_model(repeats: int) -> Iterator[Result]:
    family = own_family()
    time = family(2, 3, 0.5).rvs(100, rng=1)
    yield race(
        "a user's three-parameter model, one fit",
        lambda: ld.fit(family, time).loglik,
        peers.power_weibull_peers(time),
        5,
        repeats,
        lambda params: _loglik(family(*params), time),
    )


def functions(repeats: int) -> Iterator[Result]:
    p = np.random.default_rng(1).random(10**6)
    twins = {
        "Weibull": (ld.family("weibull")(1.7, 3), stats.weibull_min(1.7, scale=3)),
        "Fréchet": (ld.family("frechet")(1.7, 3), stats.invweibull(1.7, scale=3)),
        "exponentiated Weibull": (
            ld.family("exponentiated_weibull")(1.7, 3, 2.5),
            stats.exponweib(2.5, 1.7, scale=3),
        ),
    }
    for name, laws in twins.items():
        for method in ("logpdf", "logsf", "ppf"):
            points = p if method == "ppf" else laws[0].ppf(p)
            ours, theirs = (partial(getattr(law, method), points) for law in laws)
            yield race(f"{name} {method}, 1,000,000 points", ours, {"scipy": theirs}, 1.5, repeats)


def open_quantile(repeats: int) -> Iterator[Result]:
    p = np.random.default_rng(1).random(10**4)
    ours, theirs = partial(ld.family("lindley")(0.7).ppf, p), partial(peers.lindley.ppf, p, 0.7)
    yield race("Lindley ppf, 10,000 points", ours, {"scipy": theirs}, 100, repeats)


def run_study(replicates: int, workers: int) -> None:
    design = {
        "model": "weibull_poisson",
        "truth": [{"shape": 2, "scale": 3, "lam": 2}],
        "n": [50, 100],
        "methods": ["mle", "cvm"],
        "replicates": replicates,
        "seed": 1,
    }
    with tempfile.TemporaryDirectory() as folder:
        ld.study(design, folder, workers=workers, progress=False)


def two_workers(repeats: int) -> Iterator[Result]:
    one, two = (partial(run_study, 2000, workers) for workers in (1, 2))
    yield race("a study of 8000 fits on 2 workers", two, {"1 worker": one}, 1.7, repeats)


def command(repeats: int) -> Iterator[Result]:
    def process(*arguments: str) -> Callable[[], Any]:
        return partial(
            subprocess.run, [sys.executable, *arguments], check=True, capture_output=True
        )

    ours = process("-m", "lifedist", "fit", "weibull", "weaving1")
    theirs = {"import scipy.stats": process("-c", "import scipy.stats")}
    yield race("lifedist fit weibull weaving1", ours, theirs, 1 / 1.5, repeats + 2)


RACES = {
    function.__name__: function
    for function in (
        *(many_weibull, many_weibull_poisson, many_slash, one_weibull, million_rows),
        *(own_model, functions, open_quantile, two_workers, command),
    )
}
