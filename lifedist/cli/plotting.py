"""`lifedist plot`: pictures as PNG, PDF or SVG."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

import lifedist
from lifedist.cli import console, values
from lifedist.cli.command import Session
from lifedist.cli.laws import Given
from lifedist.cli.options import (
    Data,
    EntropyKind,
    Estimation,
    Level,
    Model,
    Output,
    Reading,
    Text,
    Texts,
)
from lifedist.errors import LifedistError, unknown

Perspective = Annotated[bool, Option("--perspective", help="Draw in three dimensions.")]
Drawing = Callable[..., Any]  # of ax=


@dataclass(frozen=True)
class Picture:
    """The file to draw in."""

    out: Annotated[str, Option(metavar="FILE", help="The picture: .png, .pdf or .svg.")]
    size: Annotated[
        tuple[float, float] | None, Option(metavar="W H", help="Of the picture, in inches.")
    ] = None
    dpi: Annotated[int, Option(metavar="N", min=20, max=1200, help="Dots an inch.")] = 300

    def __post_init__(self) -> None:
        from lifedist.plots import style

        style.format_of(self.out)
        values.destination(self.out)
        if self.size and not all(1 <= side <= 20 for side in self.size):
            raise LifedistError("--size takes a width and a height from 1 to 20 inches.")

    def write(self, ax: Any) -> None:
        if self.size:
            ax.figure.set_size_inches(self.size)
        lifedist.plots.save(ax, path := str(values.destination(self.out)), dpi=self.dpi)
        console.remark(f"Wrote {path}")

    def write_panels(self, drawings: list[Drawing], *, one_legend: bool = False) -> None:
        from lifedist.plots import style

        axes = style.lettered(len(drawings))
        for ax, drawing in zip(axes, drawings, strict=True):
            drawing(ax=ax)
            if one_legend and ax is not axes[0] and (legend := ax.get_legend()):
                legend.remove()
        self.write(axes[0])


def _chosen(text: str, choices: Iterable[str]) -> list[str]:
    names = list(dict.fromkeys(name.strip().lower() for name in text.split(",")))
    for name in names:
        if name not in choices:
            raise LifedistError(f"--show: {unknown('plot', name, choices)}")
    return names


def law(
    session: Session,
    given: Given,
    *,
    show: Annotated[
        str, Option(metavar="PLOTS", help="Any of pdf,cdf,survival,hazard,cumhazard.")
    ] = "pdf",
    between: Annotated[
        tuple[float, float] | None, Option(metavar="A B", help="The range of times.")
    ] = None,
    picture: Picture,
) -> None:
    """A model's functions, over sets of parameters.

    Example: lifedist plot law weibull shape=0.5,1,3 scale=1 --show pdf,hazard --out w.pdf
    """
    from lifedist.plots.functions import FUNCTIONS, curves

    names, laws = _chosen(show, FUNCTIONS), given.laws(session)
    drawings: list[Drawing] = [partial(curves, laws, name, between=between) for name in names]
    picture.write_panels(drawings, one_legend=True)


def data(
    session: Session,
    data: Data,
    models: Annotated[Texts, Argument(metavar="MODEL...", help="To fit, or saved fits.")] = None,
    *,
    show: Annotated[
        str, Option(metavar="PLOTS", help="Any of histogram,survival,qq,pp,ttt.")
    ] = "histogram,survival",
    bins: Annotated[Text, Option(metavar="N|EDGES", help="Of the histogram.")] = None,
    level: Level = 0.95,
    picture: Picture,
    estimation: Estimation,
    reading: Reading,
) -> None:
    """Data, and any models fitted to them.

    Example: lifedist plot data weaving1 weibull gamma --show histogram,qq --out fits.png
    """
    from lifedist import plots

    kinds: dict[str, Drawing] = {
        "histogram": partial(plots.histogram, bins=values.bins(bins)),
        "survival": partial(plots.survival, level=level),
        "qq": plots.qq,
        "pp": plots.pp,
        "ttt": plots.ttt,
    }
    names, keywords = _chosen(show, kinds), estimation.keywords()
    sample = reading.sample(data, Output())
    fits = [session.fitted(model, sample, **keywords) for model in models or ()]
    reading.mind_window(fit.family for fit in fits)
    picture.write_panels([partial(kinds[name], sample, fits) for name in names])


def profile(
    session: Session,
    model: Model,
    data: Data,
    targets: Annotated[
        Texts, Argument(metavar="TARGET...", help="By default, every free parameter.")
    ] = None,
    *,
    level: Level = 0.95,
    picture: Picture,
    estimation: Estimation,
    reading: Reading,
) -> None:
    """Profile likelihoods, with their intervals."""
    keywords = estimation.keywords()
    sample = reading.sample(data, Output())
    fit = session.fitted(model, sample, **keywords)
    reading.mind_window([fit.family])
    targets = targets or [name for name in fit.params if name not in fit.constraints.fixed]
    if not targets:
        raise LifedistError("Every parameter is fixed, so there is nothing to profile.")
    picture.write_panels([partial(lifedist.plots.profile, fit, t, level=level) for t in targets])


def surface(
    session: Session,
    given: Given,
    *,
    target: Annotated[
        str, Option("--target", metavar="TARGET", help="Such as skewness, kurtosis or entropy.")
    ],
    perspective: Perspective = False,
    picture: Picture,
) -> None:
    """A property over a grid of two parameters.

    Example: lifedist plot surface burr12 c=2:6:30 k=3:6:30 scale=1 --target skewness --out s.png
    """
    family, grids = given.resolved(session)
    picture.write(lifedist.plots.surface(family, target, grids, perspective=perspective))


def entropy(
    session: Session,
    given: Given,
    kind: EntropyKind,
    *,
    lower: Annotated[str, Option(metavar="TIMES", help="Where windows start, as in 0:2:30.")],
    upper: Annotated[str, Option(metavar="TIMES", help="Where they end.")],
    perspective: Perspective = False,
    picture: Picture,
) -> None:
    """Entropy over windows of time."""
    ends = values.numbers(lower, "--lower"), values.numbers(upper, "--upper")
    law, options = given.law(session), kind.keywords()
    picture.write(lifedist.plots.entropy_windows(law, *ends, perspective=perspective, **options))
