"""The cells of an xlsx, xls or ods workbook."""

import io
import re
from typing import Any

from lifedist.data.reading.cells import PLAIN
from lifedist.data.reading.grid import Grid, build_grid
from lifedist.data.reading.names import key
from lifedist.data.reading.source import check_size
from lifedist.errors import DataError, unknown

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A sheet is held as a full rectangle, however few of its cells are filled.
MAX_CELLS = 10**8


def is_workbook(data: bytes) -> bool:
    """Told by content, since the extension may be wrong or absent."""
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(data: bytes, sheet: str | int | None) -> tuple[Grid, str]:
    """The cells and the name of the sheet asked for, or of the only one with numbers."""
    from zipfile import BadZipFile
    from zlib import error as CompressionError

    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(_ZIP):
            data = _prepare_archive(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names if sheet is None else [_find(sheet, book.sheet_names)]
        grids = {name: _grid(book.get_sheet_by_name(name)) for name in names}
    except (CalamineError, BadZipFile, CompressionError) as error:
        raise DataError(
            f"Cannot open the workbook ({error}). If it is damaged or has a password, "
            "save it again as xlsx or CSV."
        ) from None
    filled = [name for name in names if (grids[name].styles >= PLAIN).any()] or names[:1]
    if len(filled) != 1:
        listing = ", ".join(map(repr, filled))
        raise DataError(f"{len(filled)} sheets hold numbers: {listing}. Choose one with --sheet.")
    return grids[filled[0]], filled[0]


def _prepare_archive(data: bytes) -> bytes:
    """An xlsx file of a size that can be held, with its faulty cells made visible."""
    from zipfile import ZipFile

    with ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), "Unpacked, the workbook")
        mended = {}
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                xml = archive.read(name)
                _check_extent(xml)
                if (shown := _show_faults(xml)) != xml:
                    mended[name] = shown
        if not mended:
            return data
        with ZipFile(copy := io.BytesIO(), "w") as target:
            for name in archive.namelist():
                target.writestr(name, mended.get(name) or archive.read(name))
    return copy.getvalue()


def _show_faults(xml: bytes) -> bytes:
    """Turn errors such as #N/A, and formulas never calculated, into text.

    calamine gives both as empty cells, which in a single column would pass for empty rows.
    """
    xml = re.sub(rb'(<c [^>]*)t="e"', rb'\1t="str"', xml)
    uncalculated = rb'<c (r="\w+")(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
    return re.sub(uncalculated, rb'<c \1 t="str"><v>a formula with no saved value</v></c>', xml)


def _check_extent(xml: bytes) -> None:
    filled = rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>'
    letters, height = b"", 0
    for cell in re.finditer(filled, xml):
        letters = max(letters, cell[1], key=lambda column: (len(column), column))
        height = max(height, int(cell[2]))
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    if width * height > MAX_CELLS:
        raise DataError(
            f"A sheet reaches to cell {letters.decode()}{height}, beyond the limit of "
            f"{MAX_CELLS:,} cells. Copy the data to a new workbook."
        )


def _find(sheet: str | int, names: list[str]) -> str:
    if isinstance(sheet, str):
        alike = [name for name in names if key(name) == key(sheet)]
        if sheet in names or len(alike) == 1:
            return sheet if sheet in names else alike[0]
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise DataError(f"{unknown('sheet', sheet, names)} --sheet takes a name, or a number from 1.")


def _grid(sheet: Any) -> Grid:
    rows = sheet.to_python(skip_empty_area=False)
    # Dates and TRUE must not pass for numbers.
    return build_grid(
        ([cell if type(cell) in (float, int) else str(cell) for cell in row] for row in rows),
        typed=True,
    )
