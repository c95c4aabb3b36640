"""`lifedist posterior`."""

from typing import Annotated, Any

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
from lifedist.errors import LifedistError
from lifedist.tables import Table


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

    Example: lifedist posterior weibull weaving1 --prior reciprocal --loss "linex(a=1)"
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
    found = lifedist.posterior(family, sample, method=method, steps=steps, seed=seed, **options)
    free = [name for name in family.parameters if name not in found.fixed]
    of = list(dict.fromkeys([*free, *(target or ())]))
    tables = {"posterior": found.table(level, of=of)}
    if losses:
        rows = [
            (text, quantity, value)
            for text, (name, constants) in losses.items()
            for quantity, value in found.estimate(name, of=of, **constants).items()
        ]
        tables["estimates"] = Table(("loss", "quantity", "estimate"), rows, "Bayes estimates")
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
