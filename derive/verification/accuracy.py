"""Verification reports as one table."""

from collections.abc import Iterable

from derive.verification.report import Report

_COLUMNS = ("logpdf", "logcdf", "logsf", "loghazard", "quantile", "score")


def accuracy_table(reports: Iterable[Report]) -> str:
    """Each model's worst errors against mpmath, in Markdown."""
    lines = [f"| model | {' | '.join(_COLUMNS)} |", "|---" * (1 + len(_COLUMNS)) + "|"]
    for report in reports:
        errors = {row.check: row.error for row in report.rows}
        cells = ["" if errors.get(name) is None else f"{errors[name]:.0e}" for name in _COLUMNS]
        lines.append(f"| `{report.model}`{'' if report.ok else ' FAILED'} | {' | '.join(cells)} |")
    return "\n".join(lines)
