"""`lifedist posterior`."""

import warnings
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import lifedist
from lifedist.cli import values
from lifedist.cli.command import Session
from lifedist.cli.options import (
    Bounds,
    Data,
    Fix,
    Hyperprior,
    Level,
    Model,
    Output,
    Prior,
    Reading,
    Targets,
    Text,
    Texts,
)
from lifedist.errors import FitError, LifedistError, LifedistWarning
from lifedist.tables import Table

if TYPE_CHECKING:
    from lifedist.bayes.posterior import Posterior


def posterior(
    session: Session,
    model: Model,
    data: Data,
    *,
    prior: Prior = None,
    hyperprior: Hyperprior = None,
    method: Annotated[Text, Option(metavar="NAME", help="quadrature, lindley or mcmc.")] = None,
    loss: Annotated[
        Texts,
        Option("--loss", metavar="LOSS", help='Estimate under it: "linex(a=1)". Repeatable.'),
    ] = None,
    target: Targets = None,
    level: Level = 0.95,
    hpd: Annotated[bool, Option("--hpd", help="Give highest-density intervals too.")] = False,
    fix: Fix = None,
    bounds: Bounds = None,
    steps: Annotated[int | None, Option(metavar="N", help="The most steps of mcmc.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The seed of mcmc.")] = None,
    output: Output,
    reading: Reading,
) -> None:
    """Summarise a Bayesian posterior.

    Example: lifedist posterior weibull weaving1 --prior "gamma(shape=3, rate=1)"
    """
    if not prior:
        raise LifedistError('Give --prior, such as jeffreys or shape="gamma(shape=3, rate=2)".')
    losses = {text: values.call(text, "--loss") for text in loss or ()}
    options: dict[str, Any] = {
        "prior": values.priors(prior, "--prior"),
        "hyperprior": values.assignments(hyperprior, "--hyperprior", values.verbatim) or None,
        "fixed": values.assignments(fix, "--fix", values.number),
        "bounds": values.assignments(bounds, "--bounds", values.span),
    }
    sample, family = reading.sample(data, output), session.family(model)
    reading.mind_window([family])
    found = lifedist.posterior(family, sample, method=method, steps=steps, seed=seed, **options)
    free = [name for name in family.parameters if name not in found.fixed]
    of = list(dict.fromkeys([*free, *(target or ())]))
    tables = {"posterior": found.table(level, of=of)}
    if losses:
        tables["estimates"] = _estimates(found, losses, of)
    if hpd:
        limits = [(name, *ends) for name, ends in found.interval(level, kind="hpd", of=of).items()]
        title = f"{100 * level:g}% highest-density intervals"
        tables["hpd"] = Table(("quantity", "lower", "upper"), limits, title)
    record = {"model": family.name, "method": found.method, "prior": found.prior, "n": sample.n}
    if found.method == "mcmc" and not output.json:
        checks = [
            (f"{check} {name}".strip(), value)
            for check, given in found.diagnostics.items()
            for name, value in (given if isinstance(given, dict) else {"": given}).items()
        ]
        tables["diagnostics"] = Table(("diagnostic", "value"), checks, "Convergence")
    output.show(tables, record | {"diagnostics": found.diagnostics})


def _estimates(
    found: "Posterior", losses: dict[str, tuple[str, dict[str, Any]]], of: list[str]
) -> Table:
    """An estimate that does not exist leaves a gap and a warning, unless none exists."""
    from lifedist.bayes.losses import Loss

    rows, refusals = [], []
    for text, (name, constants) in losses.items():
        Loss(name, constants, of)  # a mistake in the loss itself is an error
        for quantity in of:
            own = {k: v[quantity] if isinstance(v, dict) else v for k, v in constants.items()}
            try:
                (value,) = found.estimate(name, of=quantity, **own).values()
            except FitError as error:
                value = None
                refusals.append(error)
            rows.append((text, quantity, value))
    if len(refusals) == len(rows):
        raise refusals[0]
    for refusal in refusals:
        warnings.warn(str(refusal), LifedistWarning, stacklevel=1)
    return Table(("loss", "quantity", "estimate"), rows, "Bayes estimates")
