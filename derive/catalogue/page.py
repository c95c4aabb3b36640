"""The manual's catalogue page, written from the declarations."""

from typing import Any

from derive.catalogue.listing import listing
from derive.catalogue.registry import BASES

_INTRODUCTION = """\
# Catalogue

`scripts/regenerate.py` writes this page from the declarations. F is the cdf and S = 1 - F. Any
generator or layer applies to any model, to any depth: `slash(lindley_g(rayleigh))`. Parameters are
listed from the inside out, and a repeated name gains `_2`, `_3`. A keyword holds a parameter fixed,
as in `exponentiated(weibull(shape=2), power=3)`. The references are the customary attributions and
were not checked against the papers; the definition given here is what is implemented."""

_OPTIONS = """\
- `power_series` counts: `'poisson'`, `'geometric'`, `'logarithmic'`, `'binomial'` with `m=`, and
  `'negative_binomial'` with `k=`. It adds `lam`. The survival is C(lam S)/C(lam) in `'series'`, and
  the cdf is C(lam G)/C(lam) in `'parallel'`.
- `cubic_transmuted` forms: `'granzotto'` and `'rahman2018'` add `lambda1` and `lambda2`;
  `'rahman2019'`, `'al_kadim'` and `'shaw_buckley'` add `lam`. Each is valid on the whole region
  where its density is not negative, which differs from the range printed with it.
- `tx` links: `'cdf'` for a law on (0, 1); `'cumulative_hazard'`, `'odds'` or `'minus_log_cdf'` for
  one on (0, oo); `'log_odds'` for one on the real line.
- `slash` adds `q`, `scaled` adds `scale`, `shifted` adds `shift` (at least 0), `powered` adds
  `exponent`, and `mixture` adds a `weight` for each component after the first."""


def _table(title: str, entries: list[dict[str, Any]], columns: tuple[str, ...]) -> str:
    def cell(entry: dict[str, Any], column: str) -> str:
        value = entry[column]
        text = ", ".join(value) if isinstance(value, list) else value
        return f"`{text}`" if column in ("name", "definition") else text

    rows = [columns, ["---"] * len(columns), *([cell(e, c) for c in columns] for e in entries)]
    return f"## {title}\n\n" + "\n".join(f"| {' | '.join(row)} |" for row in rows)


def catalogue_page() -> str:
    found = listing()
    bases = [model for model in found["models"] if model["name"] in BASES]
    named = [model for model in found["models"] if model["name"] not in BASES]
    layers = [layer | {"meaning": layer["definition"]} for layer in found["layers"]]
    sections = [
        _INTRODUCTION,
        _table("Bases", bases, ("name", "parameters", "support", "definition", "reference")),
        _table(
            "Generators, of the inner cdf G",
            found["generators"],
            ("name", "parameters", "definition", "reference"),
        ),
        _table("Layers", layers, ("name", "arguments", "meaning")),
        _OPTIONS,
        _table("Named models", named, ("name", "parameters", "definition", "reference")),
        "Bases and named models come compiled. Any other model is compiled on first use.",
    ]
    return "\n\n".join(sections) + "\n"
