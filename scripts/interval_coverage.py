"""Measure the coverage of 95% intervals, for the table in docs/inference.md."""

import numpy as np

import lifedist as ld
from lifedist.estimation.methods import find_method
from lifedist.estimation.running import estimate
from lifedist.fitting.batch import Batch
from lifedist.fitting.constraints import Constraints
from lifedist.inference.fitted import Fitted
from lifedist.inference.intervals import KINDS, batch_intervals
from lifedist.laws.targets import targets

TARGETS = ["shape", "scale", "reliability(1)", "hazard(1)", "quantile(0.9)", "mean", "entropy"]
SAMPLES, REPLICATES = 1000, 399


def main() -> None:
    family = ld.family("weibull")
    law, wanted = family(1.5, 2.0), targets(TARGETS, family)
    truth = np.array([target.of(law) for target in wanted])
    columns = {}
    for label, n, stop in (("complete", 30, np.inf), ("censored", 60, 2.0)):
        times = law.rvs((SAMPLES, n), rng=n)
        batch = Batch(np.minimum(times, stop), np.where(times > stop, np.inf, times))
        found, _ = estimate(family, batch, find_method("mle"), Constraints(), {})
        for method in KINDS:
            ends = batch_intervals(
                Fitted(family, batch, found), wanted, method, replicates=REPLICATES
            )
            covered = (ends.lower <= truth) & (truth <= ends.upper)
            columns[f"{method}, {label}"] = np.round(100 * covered.mean(axis=0), 1)
    rows = zip(TARGETS, *columns.values(), strict=True)
    print(ld.Table(["target", *columns], rows).to_markdown())


if __name__ == "__main__":
    main()
