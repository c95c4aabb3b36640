"""What an exported file offers in either language: five functions, their checks and a header."""

import math
import textwrap
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from derive.declare.model import Model
from derive.emit.facts import regions
from derive.emit.module import GENERATOR
from derive.lower.graph import TRUE, parameter
from derive.lower.program import Kernel, arguments, region_kernels


@dataclass(frozen=True)
class Function:
    prefix: str
    doc: str
    first: str  # what R calls its first argument
    spare: str  # used instead where a parameter has that name
    options: tuple[tuple[str, bool], ...] = ()  # in R's spelling, with their defaults

    def first_argument(self, parameters: Collection[str]) -> str:
        """A parameter keeps its name. Were slash's q renamed, `q = 2` would quietly be a time."""
        return unused(self.spare, parameters) if self.first in parameters else self.first


_LOG = (("log", False),)
_TAILS = (("lower.tail", True), ("log.p", False))
FUNCTIONS = (
    Function("d", "The density.", "x", "x", _LOG),
    Function("p", "The distribution function, or the survival function.", "q", "x", _TAILS),
    Function("q", "The quantile function.", "p", "prob", _TAILS),
    Function("r", "Random lifetimes, by inversion.", "n", "nn"),
    Function("h", "The hazard.", "x", "x", _LOG),
)


def unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def renamed(wanted: dict[str, str], reserved: Collection[str]) -> dict[str, str]:
    """Distinct names outside `reserved`. A name that needs no change never gives way."""
    names = {name: name for name in wanted if wanted[name] == name and name not in reserved}
    for name in wanted:
        if name not in names:
            names[name] = unused(wanted[name], {*reserved, *names.values()})
    return names


def validity_kernel(model: Model) -> Kernel:
    valid = TRUE
    for symbol in model.parameters:
        value, domain = parameter(symbol.name), symbol.domain
        valid &= value >= domain.lower if domain.lower_closed else value > domain.lower
        valid &= value <= domain.upper if domain.upper_closed else value < domain.upper
    for index, region in enumerate(regions(model)):
        valid &= region_kernels(model, region, index)[0].outputs
    return Kernel("_valid", "Whether the parameters define a law.", arguments(model), valid)


def header(model: Model, names: dict[str, str], needs: str, notes: Sequence[str]) -> str:
    """The opening comment. `names` gives each parameter's name in the file."""
    parameters = [
        "  " + s.domain.describe(names[s.name]) + ("" if names[s.name] == s.name else f" ({s})")
        for s in model.parameters
    ]
    fixed = [f"{s} = {value!r}" for s, value in model.constants.items() if math.isfinite(value)]
    return _comment(
        [
            # Python reads an encoding from the first two lines, so they hold no text of the user's.
            f"Exported by lifedist (generator {GENERATOR}). It needs {needs}.",
            f"Hash: {model.digest}",
            f"Declaration: {model.text}",
            *([f"Reference: {model.reference}"] if model.reference else []),
            f"Support: from {model.support[0]} to {model.support[1]}".replace(" oo", " inf"),
            *([f"Fixed: {', '.join(fixed)}"] if fixed else []),
            "Parameters (other values give NaN):" if parameters else "It has no parameters.",
            *parameters,
            *(f"  {region.condition}" for region in regions(model)),
            *notes,
        ]
    )


def _comment(paragraphs: Iterable[str]) -> str:
    """Printable ASCII alone, so that no text ends the comment in any encoding."""
    escaped = (text.encode("unicode_escape").decode("ascii") for text in paragraphs)
    lines = (line for text in escaped for line in textwrap.wrap(text, 98, subsequent_indent="    "))
    return "\n".join(f"# {line}" for line in lines)
