"""A user's Python file of declarations."""

import runpy
import traceback
from os import PathLike
from pathlib import Path
from typing import Any

from derive.catalogue.power_series import Count
from derive.catalogue.registry import VOCABULARY
from derive.declare.composed import Transformation
from derive.declare.model import Model
from derive.errors import DeclarationError


def read_definitions(path: str | PathLike[str]) -> dict[str, Any]:
    """Run the file, and gather its models, transformations and counts by name.

    A composition takes the name of the variable that holds it.
    """
    file = Path(path)
    if not file.is_file():
        raise DeclarationError(f"There is no file of declarations at {file}.")
    try:
        variables = runpy.run_path(str(file))
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)]
        line = f", line {frames[-1].lineno}" if frames else ""
        kind = "" if isinstance(error, DeclarationError) else f"{type(error).__name__}: "
        raise DeclarationError(f"{file}{line}: {kind}{error}") from None
    definitions: dict[str, Any] = {}
    for variable, value in variables.items():
        declared = isinstance(value, Model | Transformation | Count)
        if declared and not variable.startswith("_") and VOCABULARY.get(variable) is not value:
            value = value if value.name else value.named(variable)
            definitions[variable] = definitions[value.name] = value
    if not definitions:
        raise DeclarationError(
            f"{file} declares nothing. Assign each model to a variable: mine = dv.from_cdf(...)."
        )
    return definitions
