"""New laws made from laws. Each is declared in `derive`, and so has every function and property."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

from lifedist.errors import ModelError
from lifedist.laws.family import family
from lifedist.laws.law import Law


def compose(transformation: str, laws: Sequence[Law], *constants: Any) -> Law:
    """Apply a transformation that adds no parameter."""
    import derive

    for law in laws:
        if not isinstance(law, Law):
            raise ModelError(
                f"{transformation} takes laws, such as family('weibull')(2, 10), not {law!r:.60}."
            )
    plain = [int(value) if isinstance(value, Integral) else value for value in constants]
    try:
        model = getattr(derive, transformation)(*(law.family.declaration for law in laws), *plain)
    except derive.DeclarationError as error:
        raise ModelError(str(error)) from None
    return family(model)(*(value for law in laws for value in law.values))


def series(*laws: Law) -> Law:
    """The lifetime of a system that fails with the first of its independent components."""
    return compose("series", laws)


def parallel(*laws: Law) -> Law:
    """The lifetime of a system that fails with the last of its independent components."""
    return compose("parallel", laws)
