"""A model as a file of base R."""

import re
import textwrap
from collections.abc import Sequence

from derive.declare.model import Model
from derive.exporting.interface import FUNCTIONS, Function, header, renamed, validity_kernel
from derive.exporting.r_printer import KEYWORDS, RPrinter, ascii_name, helpers_for, listed
from derive.lower.program import law_kernels

_RESERVED = KEYWORDS | {"x", "log"}


def is_r_name(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9_.]*", name)) and name not in KEYWORDS


def _public(
    function: Function, name: str, parameters: Sequence[str], home: str, printer: RPrinter
) -> str:
    given = [function.first_argument(parameters), *parameters]
    options = [f"{option} = {printer.literal(default)}" for option, default in function.options]
    opening = listed(f"{function.prefix}{name} <- local(function", [*given, *options])
    passed = [printer.group(given), *(option for option, _ in function.options)]
    body = textwrap.indent(listed(printer.private(function.prefix), passed), "  ")
    return f"# {function.doc}\n{opening} {{\n{body}\n}}, envir = {home})"


def r_source(model: Model, name: str, notes: Sequence[str] = ()) -> str:
    wanted = {symbol.name: ascii_name(symbol.name) for symbol in model.symbols}
    names = renamed(wanted, _RESERVED)
    printer = RPrinter(renamed(wanted, _RESERVED | RPrinter.reserved))
    for kernel in (validity_kernel(model), *law_kernels(model)):
        printer.add(kernel)
    home, parameters = f".lifedist_{name}", [names[symbol.name] for symbol in model.parameters]
    public = [_public(function, name, parameters, home, printer) for function in FUNCTIONS]
    constants = printer.group([printer.literal(value) for value in model.constants.values()])
    own = [printer.assign([".constants"], constants), *printer.functions]
    private = "\n\n".join([*own, *helpers_for("\n".join([*public, *own]))])
    blocks = [
        header(model, names, "only base R", notes),
        "# The helpers live here, where they neither see nor disturb the workspace.\n"
        f"{home} <- new.env(parent = baseenv())",
        *public,
        f"local({{\n{textwrap.indent(private, '  ')}\n  invisible()\n}}, envir = {home})",
    ]
    return "\n\n".join(blocks) + "\n"
