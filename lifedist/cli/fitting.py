"""`lifedist fit` and `show`."""

from typing import Annotated

from typer import Argument, Option

import lifedist
from lifedist.cli import console, values
from lifedist.cli.command import Session
from lifedist.cli.options import Data, Estimation, Model, Output, Reading, Text


def fit(
    session: Session,
    model: Model,
    data: Data,
    estimation: Estimation,
    *,
    save: Annotated[Text, Option(metavar="FILE.json", help="Save the fit, for `show`.")] = None,
    output: Output,
    reading: Reading,
) -> None:
    """Fit a model to data."""
    path = save and values.destination(save, data, *session.files)
    keywords = estimation.keywords()
    sample = reading.sample(data, output)
    result = lifedist.fit(session.family(model), sample, **keywords)
    if path:
        result.save(path)
        console.remark(f"Wrote {path}")
    output.show({"estimates": result.table()}, result.to_dict(data=False))


def show(
    file: Annotated[str, Argument(metavar="FILE.json", help="What `fit --save` wrote.")],
    output: Output,
) -> None:
    """Show a saved fit, and go on from it."""
    result = lifedist.Fit.load(file)
    output.show({"estimates": result.table()}, result.to_dict(data=False))
