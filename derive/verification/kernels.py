"""Generated code against mpmath on the textbook definition, in the bulk and both tails."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations_with_replacement, permutations
from typing import Any

import mpmath as mp
import numpy as np

from derive.algebra.precise import holds, number
from derive.algebra.probes import draw
from derive.declare.model import Model
from derive.declare.textbook import Point, by_integration, quadrature_depth, textbook
from derive.declare.weighted import LengthBiased, Slash, as_gamma_mixture
from derive.emit.facts import regions
from derive.emit.runtime.quadrature import _log_integral
from derive.symbols import x
from derive.verification.declaration import Values, edges
from derive.verification.report import TARGET, Finding, Row, place, summarise

_LOGS = ("logpdf", "logcdf", "logsf")
_BULK, _BULK_TOLERANCE, _TAIL_TOLERANCE, _DERIVATIVE_TOLERANCE = 6, 1e-8, 1e-4, 1e-5
_LOGITS = (-690, -200, -33, -9, -2, -0.3, 0.4, 2, 9, 33, 200, 690)
_SMALLEST = 1e-300
_FAR = 6.5  # a positive parameter is then 0.0015 or 665
_ULPS = 4 * 2.0**-52


def logs_of(point: Point) -> dict[str, Any]:
    """The textbook's logs, each tail's from the smaller of the two."""
    cdf, sf, pdf = point
    with mp.workdps(60):
        logcdf, logsf = (
            mp.log1p(-other) if other < 0.5 else mp.log(own) if 0 < own < 0.99 else mp.nan
            for own, other in ((cdf, sf), (sf, cdf))
        )
        logpdf = mp.log(pdf) if pdf > 0 else mp.nan
        return {"logpdf": logpdf, "logcdf": logcdf, "logsf": logsf, "loghazard": logpdf - logsf}


def parameter_sets(model: Model, thorough: bool) -> list[Values]:
    """Typical values first, then wide ones, each parameter far out, and the closed edges."""
    rng, valid = random.Random(2), regions(model)
    slow = quadrature_depth(model) > 0
    spreads = [0.8, 1.6] if slow else [0.8, 2.0, 3.5, *([2.0, 3.5] if thorough else [])]
    sets = [draw(model.symbols, valid, rng, spread) for spread in spreads]
    if not slow:
        far = [sets[0] | {p: p.domain.at(at)} for p in model.parameters for at in (-_FAR, _FAR)]
        rim = list(edges(model, sets[0]))
        sets += (far + rim) if thorough else rng.sample(rim, min(2, len(rim)))
    return [values for values in sets if all(holds(region.condition, values) for region in valid)]


def _tolerance(values: Values, logit: float) -> float:
    """What fails. With a parameter far out, where exp(exp(a)) overflows, an error is only noted."""
    if any(value in (p.domain.at(-_FAR), p.domain.at(_FAR)) for p, value in values.items()):
        return math.inf
    return _BULK_TOLERANCE if abs(logit) < _BULK else _TAIL_TOLERANCE


@dataclass
class Comparison:
    """Gathers the errors of one module."""

    model: Model
    module: Any
    findings: dict[str, list[Finding]] = field(default_factory=lambda: defaultdict(list))

    def arguments(self, values: Values) -> list[Any]:
        return [np.float64(values[s]) for s in (*self.model.parameters, *self.model.constants)]

    def points(self, values: Values, logits: tuple[float, ...]) -> Iterator[tuple[float, float]]:
        """The code's own quantiles, as far out as floats reach."""
        args = self.arguments(values)
        lower, upper = self.module.support(*args)
        for logit, point in zip(logits, self.module.quantile(np.array(logits), *args), strict=True):
            if np.isnan(point):
                where = place(values, logit, "logit")
                self.findings["quantile"].append(Finding(np.inf, where, _tolerance(values, logit)))
            elif lower < point < upper and _SMALLEST < abs(point) < 1 / _SMALLEST:
                yield logit, float(point)

    def values_at(self, values: Values, logit: float, point: float) -> None:
        exact = textbook(self.model, point, values)
        expected, where = logs_of(exact), place(values, point)
        tolerance = _tolerance(values, logit)
        nearby = point * (1 + _ULPS * np.array([0, -1, 1]))
        got = {
            name: getattr(self.module, name)(nearby, *self.arguments(values)) for name in expected
        }
        with np.errstate(all="ignore"):
            for name, value in expected.items():
                if not mp.isnan(value):
                    size = max(abs(value), _SMALLEST if name in ("logcdf", "logsf") else 1)
                    error = float(abs(float(got[name][0]) - value) / size)
                    blur = abs(got[name][2] - got[name][1]) / 2 / float(size)
                    self.findings[name].append(Finding(error, where, tolerance, blur))
            around = got["logcdf"] - got["logsf"]
        if not any(map(mp.isnan, expected.values())):
            # To first order, the relative change in x that would make the quantile exact.
            miss = abs(expected["logcdf"] - expected["logsf"] - logit)
            size = abs(point) if self.model.support[0].is_nonnegative else max(abs(point), 1)
            short = abs(min(exact.cdf, exact.sf) - 1 / (1 + mp.exp(abs(logit))))
            error = min(short / (exact.pdf * size), miss / max(1, abs(logit)))
            error = min(error, _ULPS) if min(around) <= logit <= max(around) else error
            self.findings["quantile"].append(Finding(float(error), where, tolerance))

    def _along(self, values: Values, point: float, steps: dict[Any, Any]) -> dict[str, Any]:
        """The logs with the parameters moved: from mpmath, or from the code if that is too slow."""
        moved = values | {p: values[p] + step for p, step in steps.items()}
        if not quadrature_depth(self.model):
            return logs_of(textbook(self.model, point, moved))
        return {
            n: mp.mpf(float(getattr(self.module, n)(point, *self.arguments(moved)))) for n in _LOGS
        }

    def direction(self, values: Values, rng: random.Random) -> list[float]:
        """A direction in which every parameter moves, in proportion to its room."""
        rooms = [
            min(values[p] - p.domain.lower, p.domain.upper - values[p], max(abs(values[p]), 1))
            for p in self.model.parameters
        ]
        return [room * rng.choice((-1, 1)) * rng.uniform(0.4, 1) for room in rooms]

    def derivatives_at(
        self, values: Values, point: float, direction: list[float], central: bool
    ) -> None:
        """The score and Hessian along a direction, against differences of the logs.

        These kernels trade far-tail digits for speed. Where their value shows it, only a
        `central` point counts.
        """
        with mp.workdps(60), np.errstate(all="ignore"):
            h = mp.mpf(1e-4 if quadrature_depth(self.model) else 1e-18)
            ends = np.array(self.module.support(*self.arguments(values)))
            if not central and np.abs(ends - point).min() < 300 * h * abs(point):
                return  # an end that moves with the parameters would spoil the differences
            before, here, after = (
                self._along(
                    values,
                    point,
                    {p: k * h * v for p, v in zip(self.model.parameters, direction, strict=True)},
                )
                for k in (-1, 0, 1)
            )
            for name in _LOGS:
                expected = (
                    here[name],
                    (after[name] - before[name]) / (2 * h),
                    (after[name] - 2 * here[name] + before[name]) / h**2,
                )
                value, *jet = getattr(self.module, f"{name}_derivatives")(
                    np.float64(point), *self.arguments(values)
                )
                if not central and not abs(value - here[name]) < 1e-11 * (1 + abs(here[name])):
                    continue
                for order, entries in enumerate([(value,), *jet]):
                    if not mp.isnan(expected[order]):
                        error = directional_error(entries, direction, order, expected[order])
                        tolerance = _DERIVATIVE_TOLERANCE * (100 if h > 1e-9 else 1)
                        finding = Finding(error, f"{place(values, point)}, in {name}", tolerance)
                        self.findings["Hessian" if order == 2 else "score"].append(finding)

    def mass(self, values: Values) -> Finding:
        """The code's density, integrated over all that floats can hold of the support."""
        args, reach = self.arguments(values), 700.0

        def log_density(s: Any) -> Any:
            share = np.tanh(s / reach)
            return self.module.at_position(reach * share, *args)[2] + np.log1p(-share * share)

        with np.errstate(all="ignore"):
            total = np.exp(_log_integral(log_density, (), True, 1e-9))
            *_, logcdf, logsf = self.module.at_position(np.array([-reach, reach]), *args)
            total += np.exp(logcdf[0]) + np.exp(logsf[1])
        return Finding(abs(total - 1), f"{place(values)}, where the mass is {total:.8g}", 1e-6)

    def far_out(self, values: Values) -> Iterator[Finding]:
        """Out to the last floats, where mpmath cannot follow, the cdf must still rise."""
        nested = quadrature_depth(self.model) > 1
        args, steps = self.arguments(values), np.geomspace(2, 700, 4 if nested else 24)
        points = self.module.at_position(np.r_[-steps[::-1], steps], *args)[0]
        logpdf, logcdf, logsf = (getattr(self.module, name)(points, *args) for name in _LOGS)
        for index, point in enumerate(points[1:], start=1):
            pairs = (logcdf[index - 1], logcdf[index]), (logsf[index], logsf[index - 1])
            fall = max(
                (1 - a / b if -np.inf < b < 0 else 1.0 for a, b in pairs if a > b), default=0.0
            )
            lost = np.isnan([logpdf[index], logcdf[index], logsf[index]]).any()
            yield Finding(np.inf if lost else fall, place(values, point), np.inf if lost else 1e-6)

    def slope(self, values: Values, point: float) -> Finding:
        """The density against a difference of the cdf, both from the code, in the position."""
        args, h = self.arguments(values), 1e-5
        lower, upper = self.module.support(*args)
        position = point if lower == -np.inf else np.log(point - lower)
        position -= 0 if upper == np.inf else np.log(upper - point)
        _, _, density, logcdf, _ = self.module.at_position(position + h * np.arange(-1, 2), *args)
        before, _, after = np.exp(logcdf - density[1])
        return Finding(abs((after - before) / (2 * h) - 1), place(values, point), 1e-4)


def directional_terms(entries: Any, direction: list[float], order: int) -> list[float]:
    """The terms of a derivative along the direction, from the distinct partials of that order."""
    indices = combinations_with_replacement(range(len(direction)), order)
    return [
        float(entry) * len(set(permutations(chosen))) * math.prod(direction[i] for i in chosen)
        for entry, chosen in zip(entries, indices, strict=True)
    ]


def directional_error(entries: Any, direction: list[float], order: int, expected: Any) -> float:
    terms = directional_terms(entries, direction, order)
    return float(abs(sum(terms) - expected) / (1 + sum(map(abs, terms))))


def _closed_forms(model: Model, values: Values, point: float) -> Iterator[Row]:
    """The formulas as displayed, and each closed partial moment, against their definitions."""

    def compare(got: Any, expected: Point, at: Any) -> list[Finding]:
        pairs = [(a, b) for a, b in zip(got, expected, strict=True) if b > 0]
        return [Finding(float(abs(a / b - 1)), place(values, at), 1e-14) for a, b in pairs]

    if model.parts and not quadrature_depth(model):
        forms = model.forms
        shown = [number(f, values | {x: point}) for f in (forms.cdf, forms.sf, forms.pdf)]
        yield summarise(
            "formulas", "the layers", compare(shown, textbook(model, point, values), point)
        )
    for layer in model.layers():
        if isinstance(layer, Slash | LengthBiased) and as_gamma_mixture(layer.inner):
            defined = by_integration(layer, mp.mpf(1.25), values)
            findings = compare(textbook(layer, 1.25, values), defined, 1.25)
            yield summarise(f"closed form of {layer.label}", "its defining integral", findings)


def check_kernels(model: Model, module: Any, thorough: bool) -> list[Row]:
    comparison, depth, rng = Comparison(model, module), quadrature_depth(model), random.Random(3)
    sets = parameter_sets(model, thorough)
    logits = _LOGITS if not depth else (-33, -2, 0.4, 9, 200) if thorough else (-9, 0.4, 33)
    for values in sets[: None if thorough or not depth else 1] if depth < 2 else []:
        for logit, point in comparison.points(values, logits):
            comparison.values_at(values, logit, point)
    for values in sets[: 2 if depth < 2 else 1]:
        for logit, point in comparison.points(
            values, (-12, -0.6, 1.5, 12) if depth < 2 else (-0.6,)
        ):
            central = values is sets[0] and logit == -0.6
            comparison.derivatives_at(values, point, comparison.direction(values, rng), central)
    middle = [point for _, point in comparison.points(sets[0], (-1.1, -4.3, 2.2))]
    found = comparison.findings
    against = "mpmath" if not depth else "differences of the checked code"
    return [
        summarise("total mass of the code's density", "1", [comparison.mass(sets[0])]),
        summarise(
            "pdf = cdf' in the code", "a difference", (comparison.slope(sets[0], p) for p in middle)
        ),
        summarise("far tails of the code", "a rising cdf", comparison.far_out(sets[0]), 1e-6),
        *(_closed_forms(model, sets[0], middle[0]) if middle else ()),
        *(
            summarise(n, "mpmath", found[n], TARGET)
            for n in (*_LOGS, "loghazard", "quantile")
            if depth < 2
        ),
        *(summarise(n, against, found[n]) for n in ("score", "Hessian") if model.parameters),
    ]


def check_third_order(model: Model, module: Any, third: Any) -> Row:
    """Third derivatives against differences of the verified Hessian."""
    comparison, findings = Comparison(model, module), []
    values = parameter_sets(model, thorough=False)[0]
    direction, h = comparison.direction(values, random.Random(3)), 1e-5
    for _, point in comparison.points(values, (-2, 1.5)):
        for name in _LOGS:
            curvatures = []
            with np.errstate(all="ignore"):
                for k in (-1, 1):
                    moved = values | {
                        p: values[p] + k * h * v
                        for p, v in zip(model.parameters, direction, strict=True)
                    }
                    hessian = getattr(module, f"{name}_derivatives")(
                        np.float64(point), *comparison.arguments(moved)
                    )[2]
                    curvatures.append(sum(directional_terms(hessian, direction, 2)))
                entries = getattr(third, f"{name}_third")(
                    np.float64(point), *comparison.arguments(values)
                )
            error = directional_error(
                entries, direction, 3, (curvatures[1] - curvatures[0]) / (2 * h)
            )
            findings.append(Finding(error, place(values, point), 1e-4))
    return summarise("third derivatives", "differences of the Hessian", findings)
