"""Bytes to text: a byte-order mark, UTF-16, UTF-8, or the legacy code page in which the words look most like words."""

import codecs
import re
import unicodedata
from itertools import pairwise

from ntdcore.io.reading import Account, choose
from ntdcore.model.errors import quoted

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "iso8859-2", "cp1253", "mac-roman", "cp850")
MULTIBYTE = ["cp932", "gb18030", "cp949", "big5"]
CLUTTER = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


def decode(data: bytes, encoding: str | None, account: Account) -> str:
    """The text, with plain line ends. A guessed code page gets a warning that shows a word to check."""
    chosen = encoding or _certain_encoding(data) or _guess_code_page(data)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise account.error(f"there is no encoding {quoted(chosen)}.") from None
    except ValueError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise account.error(f"this isn't {chosen} text. {choose('encoding', 'the one it was saved in')}", row) from None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii() or "\x1a" in text:
        text = text.translate(CLUTTER)
    if re.search("[\x00-\x08\ud800-\udfff]", text):
        raise account.error("this isn't text or a workbook. Save it as CSV or xlsx.")
    account.facts["encoding"] = chosen
    if not encoding and not chosen.startswith("utf") and (odd := re.search(r"[^\x00-\x7f]", text)):
        word = re.split(r"[,;\t\n]", text[max(0, odd.start() - 20) : odd.start()])[-1]
        word += re.split(r"[,;\t\n]", text[odd.start() : odd.start() + 20])[0]
        account.warn(f"read as {chosen}, which gives {quoted(word)}. If that is garbled, choose another encoding.")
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


def _guess_code_page(data: bytes) -> str:
    """A table has too few words for statistics of language, so this goes by the shapes of its words."""
    first = re.search(rb"[\x80-\xff]", data)
    sample = data[max(0, first.start() - 50) if first else 0 :][:50_000]
    words = [word for word in dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", sample)) if not word.isascii()][:300]
    oddness = {page: sum(_oddness(word[:60].decode(page, "replace")) for word in words) for page in CODE_PAGES}
    best = min(CODE_PAGES, key=oddness.__getitem__)
    if oddness[best] > len(words) / 2:
        from charset_normalizer import from_bytes

        match = from_bytes(data[:200_000], cp_isolation=MULTIBYTE).best()
        return match.encoding if match else best
    return best


def _oddness(word: str) -> float:
    if re.fullmatch(r"[\s€£¥°–—’§]+[A-Z]{0,3}|[kKMT]€", word):
        return 0.0
    letters = [letter for letter in word if letter.isalpha() and letter not in "ªºµƒˆ"]
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in letters}
    signs = sum(sign not in "–—’\xa0" for sign in word) - len(letters)
    capitals = sum(a.islower() and b.isupper() for a, b in pairwise(word))
    lone_small = word[0].islower() and not word[0].isascii()
    all_accented = scripts == {"LATIN"} and len(word) > 2 and not any(letter.isascii() for letter in word)
    return 2 * signs + 5 * word.count("\ufffd") + capitals + 2 * (len(scripts) > 1) + 2 * all_accented + lone_small / 4
