"""`lifedist study`."""

from typing import Annotated

from typer import Argument, Option

import lifedist
from lifedist.cli import console
from lifedist.cli.command import Session
from lifedist.cli.options import Output, Text
from lifedist.tables import Table


def study(
    session: Session,
    file: Annotated[str, Argument(metavar="FILE.toml", help="The design.")],
    out: Annotated[str, Option(metavar="DIR", help="The folder for the results.")],
    *,
    workers: Annotated[
        int | None, Option(metavar="N", help="Processes; by default, one for each core.")
    ] = None,
    scheduler: Annotated[Text, Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    block_size: Annotated[
        int | None, Option(metavar="N", help="Give a worker at least N replicates at a time.")
    ] = None,
    restart: Annotated[bool, Option("--restart", help="Discard the study in DIR.")] = False,
    output: Output,
) -> None:
    """Run a Monte Carlo study of estimators.

    After an interruption, the same command goes on from where it stopped.
    """
    try:
        result = lifedist.study(
            file,
            out,
            workers=workers,
            scheduler=scheduler,
            definitions=session.definitions,
            block_size=block_size,
            restart=restart,
        )
    except KeyboardInterrupt:
        console.remark(f"Finished work is kept in {out}. Run the same command to go on.")
        raise
    if output.json:
        tables = {name: getattr(result, name) for name in ("summary", "ranks", "wins")}
        output.show(tables, {"folder": result.folder, "cautions": result.cautions})
    else:
        table = result.table()
        notes = [note for note in table.notes if note not in result.cautions]  # those have warned
        output.show({"summary": Table(table.columns, table.rows, table.title, notes)})
