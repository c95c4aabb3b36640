"""Which encoding a text file is in."""

import codecs
import re

from lifedist.data.reading.names import is_known
from lifedist.errors import DataError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Western and Arabic Windows. Digits and separators are the same in every other code page too.
_CODE_PAGES = ["cp1252", "cp1256"]
_PROBE = 2**16


def detect_encoding(data: bytes) -> str:
    """A codec that decodes all of `data`."""
    head = data[:_PROBE]
    declared = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if declared is None and head.count(0) > len(head) / 8:
        declared = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    encoding = declared or ("utf-8" if _decodes(data, "utf-8") else _code_page(data))
    text = head.decode(encoding, "ignore")
    controls = re.findall(r"[\x00-\x08\x0e-\x19]", text.rstrip("\0"))
    binary = len(controls) > len(text) / 100 or text.startswith("%PDF")
    if binary or (declared and not _decodes(data, declared)):
        raise DataError("This is neither text nor a spreadsheet. Save the data as CSV or xlsx.")
    return encoding


def _decodes(data: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(data), _PROBE):
            decoder.decode(data[start : start + _PROBE])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _code_page(data: bytes) -> str:
    """The code page that spells most column names; failing that, the statistically likeliest."""
    pages = [page for page in _CODE_PAGES if _decodes(data, page)]
    words = b" ".join(re.findall(rb"[A-Za-z\x80-\xff]+", data[:_PROBE]))
    known = {page: sum(map(is_known, words.decode(page).split())) for page in pages}
    if len(set(known.values())) > 1:
        return max(pages, key=known.__getitem__)
    # Arabic words hold no Latin letter, whereas accented ones nearly always do.
    if not re.search(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,}(?![A-Za-z\x80-\xff])", words):
        return pages[0]

    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=[*pages, "cp1251"]).best()
    return best.encoding if best and _decodes(data, best.encoding) else pages[-1]
