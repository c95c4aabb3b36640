"""A sample's descriptive statistics."""

from math import inf
from typing import Any

import numpy as np

from lifedist.data.arrays import Floats
from lifedist.data.kaplan_meier import kaplan_meier
from lifedist.data.sample import Sample, as_sample
from lifedist.tables import Table

QUARTILES = {"lower quartile": 0.25, "median": 0.5, "upper quartile": 0.75}
Statistics = dict[str, Any]


def summarize(data: Any) -> Table:
    """Size, range, quartiles and moments, as a table of statistic and value.

    Under censoring or truncation the recorded times are not a sample of lifetimes. The
    quartiles then come from the nonparametric survival curve, and the moments are left empty.
    """
    sample = as_sample(data)
    statistics, notes = _complete(sample) if sample.is_complete else _incomplete(sample)
    rows = {"n": sample.n, "failures": sample.failures} | statistics
    return Table(("statistic", "value"), rows.items(), "Data summary", notes)


def _complete(sample: Sample) -> tuple[Statistics, list[str]]:
    order = np.argsort(sample.lower)
    times, counts = sample.lower[order], sample.count[order]
    shares = np.array(list(QUARTILES.values()))
    whole = not (counts % 1).any()
    if whole:
        ranks, reached = shares * (sample.n - 1), np.cumsum(counts)
        below, above = (
            times[np.searchsorted(reached, to(ranks), "right")] for to in (np.floor, np.ceil)
        )
        quartiles = below + (ranks % 1) * (above - below)
    else:
        quartiles = kaplan_meier(sample).quantile(shares)
    statistics = {"min": times[0], **dict(zip(QUARTILES, quartiles, strict=True)), "max": times[-1]}
    rule = "interpolate, as in R and Excel" if whole else "invert the weighted empirical cdf"
    note = (
        f"Quartiles {rule}. The sd divides by n - 1. Skewness and kurtosis are moment ratios; "
        "a normal law has kurtosis 3."
    )
    return statistics | _moments(times, counts, sample.n), [note]


def _moments(times: Floats, counts: Floats, n: float) -> Statistics:
    """Of sorted times, scaled by their range so that no power overflows."""
    span = times[-1] - times[0]
    if not span:
        return {"mean": times[0], "sd": 0.0 if n > 1 else None, "skewness": None, "kurtosis": None}
    scaled = (times - times[0]) / span
    mean = np.average(scaled, weights=counts)
    m2, m3, m4 = (np.average((scaled - mean) ** power, weights=counts) for power in (2, 3, 4))
    return {
        "mean": times[0] + span * mean,
        "sd": span * np.sqrt(m2 * n / (n - 1)) if n > 1 else None,
        "skewness": m3 / m2**1.5,
        "kurtosis": m4 / m2**2,
    }


def _incomplete(sample: Sample) -> tuple[Statistics, list[str]]:
    curve = kaplan_meier(sample)
    quartiles = [None if np.isnan(q) else q for q in curve.quantile(list(QUARTILES.values()))]
    recorded = np.concatenate([sample.lower[sample.lower > -inf], sample.upper[sample.upper < inf]])
    statistics = {
        **{kind: units for kind, units in sample.tally().items() if units and kind != "exact"},
        "min": recorded.min(),
        **dict(zip(QUARTILES, quartiles, strict=True)),
        "max": recorded.max(),
        **dict.fromkeys(("mean", "sd", "skewness", "kurtosis")),
    }
    notes = [
        f"Quartiles are read from the {curve.method} curve; min and max are of the recorded "
        "times. Moments of censored or truncated times would mislead: take them from a fitted law."
    ]
    if None in quartiles:
        notes.append("An empty quartile lies beyond the last failure.")
    if (curve.start < curve.time).any():
        notes.append("A quartile is the upper end of the interval in which the curve passes it.")
    if sample.is_truncated:
        notes.append("The curve is conditional on failure within the range under observation.")
    return statistics, notes
