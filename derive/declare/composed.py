"""Generators: one law's cdf applied to a function of another's.

A map of G is a law on (0, 1), and the T-X families use a law on (0, oo) or on the real line.
So one layer serves them all, and any base can act as a generator.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.declare.formula import HALF_LINE, REAL_LINE, UNIT_INTERVAL, Formula, from_cdf
from derive.declare.model import Forms, Model, call_text, fixing, renaming, require_model
from derive.errors import DeclarationError, nearest
from derive.symbols import G, Parameter, Region, x


@dataclass(frozen=True)
class Link:
    """A function W of the inner cdf and survival, onto the outer law's support."""

    ends: tuple[sp.Expr, sp.Expr]
    value: Callable[[Any, Any], Any]
    slope: Callable[[Any, Any], Any]  # |dW/dG|
    inverse: Callable[[Any], Any]
    increasing: bool = True


LINKS = {
    "cdf": Link(UNIT_INTERVAL, lambda g, s: g, lambda g, s: 1, lambda w: w),
    "cumulative_hazard": Link(
        HALF_LINE, lambda g, s: -sp.log(s), lambda g, s: 1 / s, lambda w: 1 - sp.exp(-w)
    ),
    "odds": Link(HALF_LINE, lambda g, s: g / s, lambda g, s: 1 / s**2, lambda w: w / (1 + w)),
    "minus_log_cdf": Link(
        HALF_LINE, lambda g, s: -sp.log(g), lambda g, s: 1 / g, lambda w: sp.exp(-w), False
    ),
    "log_odds": Link(
        REAL_LINE,
        lambda g, s: sp.log(g / s),
        lambda g, s: 1 / (g * s),
        lambda w: 1 / (1 + sp.exp(-w)),
    ),
}


@dataclass(frozen=True, repr=False)
class Composed(Model):
    """The cdf of `outer` at the `link` of `inner`."""

    inner: Model
    outer: Model
    link: str

    @property
    def parts(self) -> tuple[Model, ...]:
        return (self.inner,)

    @property
    def own_symbols(self) -> tuple[Parameter, ...]:
        return self.outer.symbols

    @property
    def own_regions(self) -> tuple[Region, ...]:
        return self.outer.regions

    @property
    def defective(self) -> bool:
        return self.inner.defective or self.outer.defective

    def over(self, inner: Forms) -> Forms:
        """This layer's formulas in terms of any inner cdf, survival and density."""
        link, outer = LINKS[self.link], self.outer.forms
        point = link.value(inner.cdf, inner.sf)
        known = {x: point} | ({1 - x: inner.sf} if self.link == "cdf" else {})
        below, above = outer.cdf.xreplace(known), outer.sf.xreplace(known)
        pdf = outer.pdf.xreplace(known) * link.slope(inner.cdf, inner.sf) * inner.pdf
        pdf = sp.powsimp(pdf, combine="exp")
        return Forms(below, above, pdf) if link.increasing else Forms(above, below, pdf)

    def _forms(self) -> Forms:
        return self.over(self.inner.forms)

    def inverse(self, level: sp.Expr) -> sp.Expr | None:
        link = LINKS[self.link]
        point = self.outer.inverse(level if link.increasing else 1 - level)
        return None if point is None else self.inner.inverse(link.inverse(point))


def compose(inner: Model, outer: Model, link: str, text: str, reference: str = "") -> Composed:
    outer = outer.replacing(renaming(outer.symbols, inner.symbols))
    return Composed(inner, outer, link, text=text, reference=reference)


@dataclass(frozen=True)
class Transformation:
    """A named generator. Call it on a model; a keyword holds one of its parameters fixed."""

    name: str
    outer: Model
    link: str = "cdf"
    reference: str = ""

    def __call__(self, model: Model, /, **fixed: float) -> Composed:
        inner = require_model(model, self.name)
        outer = self.outer.replacing(fixing(self.outer.parameters, fixed, self.name))
        return compose(
            inner, outer, self.link, call_text(self.name, inner, **fixed), self.reference
        )

    def __repr__(self) -> str:
        return f"<transformation {self.name}: {', '.join(map(str, self.outer.parameters))}>"


def unit_law(
    name: str, cdf: sp.Expr, parameters: Sequence[Parameter], region: Any = None
) -> Formula:
    """The law on (0, 1) whose cdf is a formula in G."""
    if isinstance(cdf, sp.Basic):
        if cdf.has(x) or not cdf.has(G):
            raise DeclarationError(f"Write the transformation {name} as a formula in G, without x.")
        cdf = cdf.xreplace({G: x})
    return from_cdf(name, cdf, parameters, UNIT_INTERVAL, region=region)


def transformation(
    name: str,
    cdf: sp.Expr,
    parameters: Sequence[Parameter],
    *,
    region: Any = None,
    reference: str = "",
) -> Transformation:
    """A generator from the new cdf as a formula in `G`, the cdf of the model it acts on."""
    return Transformation(name, unit_law(name, cdf, parameters, region), "cdf", reference)


def tx(model: Model, law: Model, link: str | None = None) -> Composed:
    """The T-X construction of Alzaatreh, Lee and Famoye (2013): `law`'s cdf at a link of `model`.

    The default link is the first in `LINKS` that maps onto the law's support.
    """
    inner, outer = require_model(model, "tx"), require_model(law, "tx")
    if link is not None and link not in LINKS:
        raise DeclarationError(
            f"Unknown link {link!r}.{nearest(str(link), LINKS)} Choose from: {', '.join(LINKS)}."
        )
    suitable = [name for name, candidate in LINKS.items() if candidate.ends == outer.ends]
    if not suitable or link not in (None, *suitable) or outer.defective:
        cure = f"Use the link {' or '.join(suitable)}." if suitable and link else ""
        raise DeclarationError(
            f"{outer.label} on {outer.support} cannot be the outer law of tx here: it must be a "
            f"proper law on the link's range, (0, 1), (0, oo) or the real line. {cure}".strip()
        )
    text = call_text("tx", inner, outer, *([] if link is None else [link]))
    return compose(inner, outer, link or suitable[0], text)


def defective(law: Formula) -> Formula:
    """A map that is meant to stop short of 1."""
    return replace(law, stops_short=True)
