"""The first step in reading any user's text: Python's grammar, within limits, never run."""

import ast
import warnings

from derive.errors import DeclarationError

LONGEST_TEXT = 10_000
DEEPEST_TEXT = 100


def syntax_tree(text: str, what: str) -> ast.expr:
    if len(text) > LONGEST_TEXT:
        raise DeclarationError(
            f"The {what} has {len(text):,} characters; the limit is {LONGEST_TEXT:,}."
        )
    too_deep = DeclarationError(f"The {what} is nested more than {DEEPEST_TEXT} deep.")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(" ".join(text.split()), mode="eval").body
    except (RecursionError, MemoryError):
        raise too_deep from None
    except (SyntaxError, ValueError) as error:
        reason = getattr(error, "msg", error)
        raise DeclarationError(
            f"Cannot read the {what} {text[:80]!r}: {reason}. Check its brackets and quotes."
        ) from None
    level: list[ast.AST] = [tree]
    for _ in range(DEEPEST_TEXT):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    if level:
        raise too_deep
    return tree
