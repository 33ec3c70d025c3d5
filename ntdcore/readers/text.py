"""Bytes to text: a byte-order mark, UTF-16, UTF-8, or the legacy code page in which the words look most like words."""

import codecs
import re

from ntdcore.model.errors import quoted
from ntdcore.readers.code_pages import likeliest_pages
from ntdcore.readers.source import ReadLog, choose

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CLOSE_CALL = 4.0  # bits by which another page may be charged more, and still be named
CLUTTER = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


def decode(data: bytes, encoding: str | None, log: ReadLog) -> str:
    """The text, with plain line ends. A guessed code page gets a warning that shows a word to check."""
    known = encoding or _certain_encoding(data)
    pages = [] if known else likeliest_pages(data)
    chosen = known or pages[0][1]
    try:
        text = data.decode(chosen)
    except LookupError:
        raise log.error(f"there is no encoding {quoted(chosen)}.") from None
    except ValueError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise log.error(f"this isn't {chosen} text. {choose('encoding', 'the one it was saved in')}", row) from None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii() or "\x1a" in text:
        text = text.translate(CLUTTER)
    if re.search("[\x00-\x08\ud800-\udfff]", text):
        raise log.error("this isn't text or a workbook. Save it as CSV or xlsx.")
    log.facts["encoding"] = chosen
    if pages:
        _tell_of_the_guess(data, pages, log)
    return text


def _certain_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > len(data[:4000]) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        lenient = data[:200_000].decode("utf-8", "replace")
        damaged = len(re.findall("[^\x00-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd")
        return "utf-8" if damaged else None  # UTF-8 with a stray byte: to be refused, not taken for a code page
    return "utf-8"


def _tell_of_the_guess(data: bytes, pages: list[tuple[float, str]], log: ReadLog) -> None:
    """Show a word as it was read, and as the pages that are nearly as likely would have it."""
    found = re.search(rb"[^,;\t\r\n\x80-\xff]{0,20}[\x80-\xff][^,;\t\r\n]{0,19}", data[:2_000_000])
    word, (least, chosen) = found[0] if found else b"", pages[0]
    readings: dict[str, str] = {}
    for page in (page for charge, page in pages if charge <= least + CLOSE_CALL):
        readings.setdefault(word.decode(page, "ignore"), page)
    first, *others = readings
    instead = "".join(f"; {readings[other]} gives {quoted(other)}" for other in others[:2])
    log.warn(f"read as {chosen}, which gives {quoted(first)}{instead}. If that is garbled, choose another encoding.")
