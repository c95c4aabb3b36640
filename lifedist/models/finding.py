"""From a name, model text, file or declaration to generated code.

`derive` is imported only when no compiled code is at hand.
"""

import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from lifedist.errors import ModelError
from lifedist.models import cache, catalogue
from lifedist.models.module import Generated


@dataclass(frozen=True)
class Found:
    generated: Generated
    identity: dict[str, Any]  # name, text, digest, constants, time_unit and limits
    declaration: Any = field(default=None, compare=False)  # a derive model, if one is at hand


def _stored(digest: str) -> Generated | None:
    return catalogue.by_digest(digest) or cache.module(digest)


def _compile(key: str, action: str, build: Callable[[], str]) -> Generated:
    print(f"{action} ...", end="", file=sys.stderr, flush=True)
    start = time.perf_counter()
    try:
        return cache.keep_module(key, build())
    finally:
        print(f" {time.perf_counter() - start:.1f} s", file=sys.stderr)


def _as_it_is(generated: Generated) -> Found:
    try:
        return Found(generated, generated.module.IDENTITY)
    except AttributeError:
        raise ModelError(f"{generated.origin} does not hold a whole model.") from None


def from_declaration(model: Any) -> Found:
    from derive import build
    from derive.emit import facts

    generated = _stored(model.digest) or _compile(
        model.digest, f"Deriving and verifying {model.label}", lambda: build.verified_source(model)
    )
    return Found(generated, facts.identity(model), model)


def parse(text: str, definitions: Mapping[str, Any] | None = None) -> Any:
    """The derive model that the text describes."""
    import derive

    return derive.model(text, definitions)


def from_text(text: str) -> Found:
    if generated := catalogue.by_text(text):
        found = _as_it_is(generated)
        # A model that was spelled out keeps that spelling in tables.
        spelled = {"name": found.identity["text"]} if "(" in text else {}
        return Found(generated, found.identity | spelled)
    spelling = catalogue.spelling(text)
    identity = cache.identity(spelling)
    if identity and (generated := _stored(identity["digest"])):
        return Found(generated, identity)
    found = from_declaration(parse(text))
    cache.keep_identity(spelling, found.identity)
    return found


def is_declaration(model: Any) -> bool:
    return "derive" in sys.modules and isinstance(model, sys.modules["derive"].Model)


def find(model: Any, definitions: Mapping[str, Any] | None = None) -> Found:
    if isinstance(model, PathLike) or (isinstance(model, str) and model.endswith(".py")):
        return _as_it_is(Generated.read(Path(model)))
    if isinstance(model, str):
        return from_declaration(parse(model, definitions)) if definitions else from_text(model)
    raise ModelError(
        f"{model!r:.80} is not a model. Give a name such as 'weibull', text such as "
        "'exponentiated(weibull)', a declaration from derive, or the path of a generated module."
    )


def declaration_of(found: Found) -> Any:
    """The derive model behind the code."""
    if found.declaration is not None:
        return found.declaration
    try:
        model = parse(found.identity["text"])
    except ValueError:
        model = None
    if model is None or model.digest != found.identity["digest"]:
        raise ModelError(
            f"This needs the declaration of {found.identity['name']}, not only its generated "
            "module. Pass the declared model, or its file with --define."
        )
    return model


def third_order(found: Found) -> Generated:
    key = f"{found.identity['digest']}_third"
    if generated := cache.module(key):
        return generated
    from derive import build

    model = declaration_of(found)
    action = f"Deriving third derivatives of {model.label}"
    return _compile(key, action, lambda: build.verified_third_order_source(model))


def from_saved(saved: Mapping[str, Any]) -> Found:
    """The model that a saved file names: by its hash if that code is at hand, else by text."""
    generated = _stored(saved["digest"]) if str(saved["digest"]).isalnum() else None
    if generated is not None and generated.module.IDENTITY["constants"] == saved["constants"]:
        names = {"name": saved["name"], "text": saved["text"]}
        return Found(generated, generated.module.IDENTITY | names)
    try:
        found = from_text(saved["text"])
    except ValueError:
        found = None
    # A user's own "chen" is not the catalogue's.
    if found is None or (saved.get("own") and found.identity["digest"] != saved["digest"]):
        raise ModelError(
            f"{saved['text']} uses your own declarations. Pass that model as family=, "
            "or its file with --define."
        )
    return found
