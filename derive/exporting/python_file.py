"""A model as a Python module that needs only numpy and scipy."""

import builtins
import inspect
import keyword
from collections.abc import Sequence

from derive.declare.model import Model
from derive.emit.module import law_blocks, literal
from derive.emit.python import PythonPrinter, assemble, wrapped
from derive.exporting.interface import FUNCTIONS, Function, header, renamed, validity_kernel
from derive.exporting.runtime.conventions import _Distribution

_RESERVED = frozenset(("log", "lower_tail", "log_p", "rng"))
# A function with one of these names would hide another that the helpers call.
TAKEN = frozenset((*keyword.kwlist, *dir(builtins), "pairwise"))
_KERNELS = ("_valid", "_logpdf", "_logcdf", "_logsf", "_loghazard")
_DOC = '"""A lifetime distribution, with the functions that R gives one. Arguments broadcast."""'


def is_python_name(name: str) -> bool:
    return name.isascii() and name.isidentifier() and not keyword.iskeyword(name)


def _public(
    function: Function, name: str, parameters: Sequence[str], printer: PythonPrinter
) -> str:
    given = [function.first_argument(parameters), *parameters]
    options = {
        option.replace(".", "_"): f"bool = {default}" for option, default in function.options
    }
    if function.prefix == "r":
        options["rng"] = "Any = None"
    declared = [*(f"{item}: Array" for item in given), "*", *map(": ".join, options.items())]
    opening = wrapped(f"def {function.prefix}{name}(", declared, ") -> Array:")
    call = f"return _DISTRIBUTION.{function.prefix}("
    body = [f'"""{function.doc}"""', wrapped(call, [printer.group(given), *options], ")", "    ")]
    return "\n    ".join([opening, *(line.replace("\n", "\n    ") for line in body)])


def python_source(model: Model, name: str, notes: Sequence[str] = ()) -> str:
    names = renamed({symbol.name: symbol.name for symbol in model.parameters}, _RESERVED)
    parameters = [names[symbol.name] for symbol in model.parameters]
    printer = PythonPrinter()
    printer.add(validity_kernel(model))
    constants = literal(list(model.constants.values()))
    blocks = [
        inspect.getsource(_Distribution).rstrip(),
        *law_blocks(model, printer),
        wrapped("_DISTRIBUTION = _Distribution(", ["_LAW", *_KERNELS, constants], ")"),
        *(_public(function, name, parameters, printer) for function in FUNCTIONS),
    ]
    exported = literal([function.prefix + name for function in FUNCTIONS], "__all__ = ")
    opening = f"{header(model, names, 'only numpy and scipy', notes)}\n{_DOC}"
    return assemble(opening, f"__all__ = {exported}", blocks)
