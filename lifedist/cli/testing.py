"""`lifedist test`: tests of hypotheses."""

from typing import Annotated, Any

from typer import Argument, Option

import lifedist
from lifedist.cli import values
from lifedist.cli.command import Session
from lifedist.cli.options import (
    Data,
    Estimation,
    Model,
    Output,
    Reading,
    Replicates,
    Seed,
    Text,
    Texts,
)


def _show(result: Any, output: Output) -> None:
    if output.json:
        output.record(result.to_dict())
    else:
        output.show({"test": result.table()})


def ratio(
    session: Session,
    null: Annotated[str, Argument(metavar="NULL", help="The smaller model.")],
    alternative: Annotated[str, Argument(metavar="ALTERNATIVE", help="The larger model.")],
    data: Data,
    *,
    fix: Annotated[
        Texts, Option(metavar="NAME=VALUE", help="Hold a parameter of NULL. Repeatable.")
    ] = None,
    bootstrap: Annotated[
        bool | None, Option(help="By default, only where the chi-square law fails.")
    ] = None,
    replicates: Replicates = 499,
    seed: Seed = 0,
    output: Output,
    reading: Reading,
) -> None:
    """The likelihood-ratio test of one model against a larger one.

    Example: lifedist test ratio exponential weibull weaving1
    """
    fixed = values.assignments(fix, "--fix", values.number)
    sample = reading.sample(data, output)
    fits = session.fitted(null, sample, fixed=fixed), session.fitted(alternative, sample)
    reading.mind_window(fit.family for fit in fits)
    test = lifedist.likelihood_ratio(*fits, bootstrap=bootstrap, replicates=replicates, rng=seed)
    _show(test, output)


def chi_square(
    session: Session,
    model: Model,
    data: Data,
    *,
    bins: Annotated[
        Text, Option(metavar="N|CUTS", help="How many; or the cuts between them, as in 1,2,3.5.")
    ] = None,
    spacing: Annotated[
        str, Option(metavar="KIND", help="Bins of equal probability or width.")
    ] = "probability",
    closed: Annotated[str, Option(metavar="SIDE", help="A bin holds its right or left end.")] = (
        "right"
    ),
    min_expected: Annotated[
        float, Option(metavar="N", help="Pool bins until each expects so many.")
    ] = 5.0,
    estimation: Estimation,
    output: Output,
    reading: Reading,
) -> None:
    """Pearson's chi-square test of fit."""
    cuts, keywords = values.bins(bins), estimation.keywords()
    sample = reading.sample(data, output)
    fit = session.fitted(model, sample, **keywords)
    reading.mind_window([fit.family])
    test = lifedist.chi_square(fit, cuts, spacing=spacing, closed=closed, min_expected=min_expected)
    _show(test, output)


def counts(
    data: Data, *, replicates: Replicates = 999, seed: Seed = 0, output: Output, reading: Reading
) -> None:
    """Whether counts follow the zero-truncated Poisson law."""
    sample = reading.sample(data, output)
    _show(lifedist.truncated_poisson_test(sample, replicates=replicates, rng=seed), output)
