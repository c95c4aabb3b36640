"""From a user's file to a Sample.

source (bytes) -> text or spreadsheet (a grid of cells) -> layout (header and body) ->
roles (which column is what) -> decimals and events (values) -> reader (Sample and note).
"""

from lifedist.data.reading.reader import read_sample

__all__ = ["read_sample"]
