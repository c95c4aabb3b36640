"""Compile, verify and fit every layer on several bases, and seeded random three-layer stacks."""

import argparse
import random
import sys
import time
import warnings
from collections import Counter

import numpy as np
from joblib import Parallel, delayed

import derive
import lifedist as ld
from derive.algebra.probes import draw
from derive.catalogue.stacks import LAYER_TEXTS, random_stack
from derive.emit.facts import regions

BASES = ("weibull", "lomax", "lognormal", "lindley", "kumaraswamy")


def attempt(text: str) -> tuple[str, str]:
    """One model's outcome. A fit to its own sample must be at least as likely as the truth."""
    try:
        model = derive.model(text)
    except derive.DeclarationError as error:
        return "refused", str(error)
    start = time.process_time()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            family = ld.family(model)
            lossy = [str(warning.message) for warning in caught]
            truth = draw(model.symbols, regions(model), random.Random(0), 0.7)
            law = family(*(truth[parameter] for parameter in model.parameters))
            times = law.rvs(80, rng=0)
            # A cure model's survivors, and a tail beyond the floats, are censored.
            last = np.quantile(times[np.isfinite(times)], 0.95, method="lower")
            failed = times <= last
            fit = ld.fit(family, ld.Sample(np.minimum(times, last), event=failed))
    except ValueError as error:
        return "FAILED", str(error)
    at_truth = law.logpdf(times[failed]).sum() + (~failed).sum() * law.logsf(last)
    if not fit.loglik >= at_truth - 1e-6:
        return "FAILED", f"the fit reached {fit.loglik:.4f}, the truth {at_truth:.4f}"
    detail = f"{fit.status}, {time.process_time() - start:.1f} s"
    return ("loses digits", f"{detail}. {lossy[0]}") if lossy else ("ok", detail)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bases", nargs="*", default=BASES)
    parser.add_argument("--stacks", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=-1)
    options = parser.parse_args()
    rng = random.Random(options.seed)
    texts = [layer.format(base) for base in options.bases for layer in LAYER_TEXTS]
    texts += [random_stack(rng, 3) for _ in range(options.stacks)]
    outcomes = Parallel(options.workers, return_as="generator")(map(delayed(attempt), texts))
    tally: Counter[str] = Counter()
    for text, (outcome, detail) in zip(texts, outcomes, strict=True):
        tally[outcome] += 1
        print(f"{outcome}: {text}: {detail}", flush=True)
    print(", ".join(f"{count} {outcome}" for outcome, count in tally.most_common()))
    return int("FAILED" in tally)


if __name__ == "__main__":
    sys.exit(main())
