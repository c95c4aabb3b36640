"""Results as tables, and the formats they are written in."""

from lifedist.tables.json_text import strict_json
from lifedist.tables.table import Table

__all__ = ["Table", "strict_json"]
