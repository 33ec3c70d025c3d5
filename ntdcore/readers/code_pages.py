"""Which legacy code page some bytes are in.

A table has too few words for the statistics of running text. So each page is charged, in rough bits, for how unusual
the names that it gives would be in the likeliest of its languages.
"""

import contextlib
import math
import re
import unicodedata
from itertools import pairwise

# The letters beyond ASCII of each language or group of them, the commonest first, and its rarity in bits.
WESTERN = [("üöäß", 0), ("éèôçâêîëïàûùœÿ", 0), ("áíóéñúü", 0), ("ãçáéíóúâêôõà", 0), ("øåæé", 0), ("öäåé", 0)]
WESTERN += [("àùòìèé", 1), ("àèòóíéçúïü", 3), ("íðáóöúæéþý", 7), ("ëéïâûúê", 3)]
CENTRAL = [("łóńąęśżćź", 2), ("íáčřěýšžéůúňťď", 2), ("áčšžýíéľťňúôäďóĺŕ", 3), ("éáöóőíüúű", 2), ("čšćžđ", 2)]
CENTRAL += [("şăţâî", 3)]
CYRILLIC = [("оаеинрсвклтмдупгбяьзчыйжшхцюфщэёъ", 2), ("оаиінврекслтмдупьцчбгзхяйжшюїєщфґ", 4)]
LANGUAGES = {
    "cp1252": WESTERN,
    "cp1250": CENTRAL,
    "cp1254": [("ıİşüğçöâîû", 2)],
    "cp1257": [("ėšūžąčįųę", 4), ("āīēšūņļķžģč", 4), ("äõöüšž", 3)],
    "cp1258": [("àáâôêươđă\u0300\u0301\u0303\u0309\u0323íóúéèù", 6)],
    "cp1251": CYRILLIC,
    "cp1253": [("αορινλτεςσκμίάπηόυδέθγβήύωχφώζξψϊΐ", 3)],
    "cp1255": [("יוהלרתבמאנשדקעחפםסכגצןטזךףץ", 6)],
    "cp1256": [("اليرمنوةبدقسعتحجكهفصطشزخضأغإذثىظئءآؤپچگ", 6)],
    "cp874": [("านรกงมอเีล่ยัทบุวิส้ดพชตหคปแูขไะภใโจญฎธษ็ฉืศณผำึ์ฐถซฝฟ", 7)],
    "iso8859-2": [(letters, bits + 1) for letters, bits in CENTRAL],
    "mac-roman": [(letters, bits + 4) for letters, bits in WESTERN],
    "cp850": [(letters, bits + 4) for letters, bits in WESTERN],
    "koi8-r": [(letters, bits + 3) for letters, bits in CYRILLIC],
}
# For the pages of two bytes a sign: the range of bytes that holds the common signs, and the page's rarity.
TWO_BYTES = {
    "gb18030": (b"\xb0\xa1", b"\xd7\xf9", 2),
    "cp932": (b"\x88\x9f", b"\x98\x72", 2),
    "cp949": (b"\xb0\xa1", b"\xb0\xa0", 3),  # none: see COMMON_HANGUL
    "cp950": (b"\xa4\x40", b"\xc6\x7e", 4),
    "euc-jp": (b"\xb0\xa1", b"\xcf\xd3", 5),
}
CODE_PAGES = (*LANGUAGES, *TWO_BYTES)
# Most pairs of bytes that are common Chinese signs are Korean syllables too, but few are among these.
COMMON_HANGUL = (
    "가간갈감강개거건검경계고곡공과관광교구국군권귀규금기길김나남내노녕논농능다단달담당대덕도독동두등라락랑래량령례로룡류릉리"
    "림마만망매면명모목무문미민밀바반발방배백번변별보복본봉부북분비사산삼상새서석선설성세센소속송수순시식신실심아악안암압앙야"
    "약양어언여역연영예오옥온완왕외요용우운울원월위유육율은음읍의이익인일임자작장재전점정제조종좌주죽중지직진창천철청초촌춘충"
    "치칠탄태택터토통파판팔평포풍하학한함합항해행향현협호홍화황회효흥"
)
COMMON_SIGN, USUAL_HANGUL, KANA, RARE_SIGN = 11.0, 7.5, 7.0, 19.0
STRANGE_LETTER, STRANGE_SIGN, USUAL_SIGN, ODD_SHAPE, UNDEFINED = 11.0, 14.0, 3.0, 7.0, 40.0
PLAIN_LETTER = 4.0  # the second of two bytes may be one, so they count too
MOST_WORDS, LONGEST_WORD = 300, 60


def likeliest_pages(data: bytes) -> list[tuple[float, str]]:
    """Every page with its charge, the likeliest first."""
    first = re.search(rb"[\x80-\xff]", data)
    sample = data[max(0, first.start() - 50) if first else 0 :][:50_000]
    runs = dict.fromkeys(re.findall(rb"(?:[\x80-\xff][@-~]?|[A-Za-z])+", sample))
    words = [word for word in runs if not word.isascii()][:MOST_WORDS]
    charges = {page: _of_letters(words, page) for page in LANGUAGES}
    for page in TWO_BYTES:
        with contextlib.suppress(UnicodeError):
            data.decode(page)
            charges[page] = _of_signs(words, page)
    return sorted(((charge, page) for page, charge in charges.items()), key=lambda each: each[0])


def _of_letters(words: list[bytes], page: str) -> float:
    """A file may mix the languages of its page, so each word may also take its own, at a price."""
    texts, languages = [word[:LONGEST_WORD].decode(page, "replace") for word in words], LANGUAGES[page]
    charges = [[_of_word(text, letters) for letters, _ in languages] for text in texts]
    own = [sum(min(row[at], min(row) + 2) for row in charges) + bits for at, (_, bits) in enumerate(languages)]
    return min(own) + ODD_SHAPE * sum(map(_oddness, texts))


def _of_word(word: str, letters: str) -> float:
    def charge(sign: str) -> float:
        if (small := sign if sign == "İ" else sign.lower()) in letters:
            rank = letters.index(small)  # in a large alphabet, Zipf's law gives the higher charge
            return max(2.5 + 3 * rank / max(len(letters), 8), math.log2((rank + 2) * math.log(len(letters) / 2)))
        if sign in "€£¥°–—’′″§\xa0":
            return USUAL_SIGN if len(word) < 5 or sign in "–—’\xa0" else STRANGE_LETTER
        return UNDEFINED if sign == "\ufffd" else STRANGE_LETTER if sign.isalpha() else STRANGE_SIGN

    return sum(PLAIN_LETTER if sign.isascii() else charge(sign) for sign in word)


def _oddness(word: str) -> float:
    """A capital after a small letter, two scripts in one word, or a Latin word that is nothing but accents."""
    letters = [letter for letter in word if letter.isalpha()]
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in letters}
    capitals = sum(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
    accented = sum(not letter.isascii() for letter in letters)
    all_accented = scripts == {"LATIN"} and accented > max(1, 0.75 * len(letters))
    return capitals + 2 * (len(scripts) > 1) + accented / 2 * all_accented


def _of_signs(words: list[bytes], page: str) -> float:
    first, last, bits = TWO_BYTES[page]

    def charge(sign: str) -> float:
        if "ぁ" <= sign <= "ー":
            return KANA if page in ("cp932", "euc-jp") else RARE_SIGN
        code = sign.encode(page, "replace")
        if page == "cp949":
            return USUAL_HANGUL if sign in COMMON_HANGUL else RARE_SIGN - 3 * (first <= code and "가" <= sign <= "힣")
        is_extension = page == "gb18030" and code[-1] < 0xA1
        return COMMON_SIGN if len(code) == 2 and first <= code <= last and not is_extension else RARE_SIGN

    texts = [word[:LONGEST_WORD].decode(page, "ignore") for word in words]
    in_latin_words = sum(len(re.findall("[a-z][^ -~]|[^ -~][a-z]", text)) for text in texts)
    signs = sum(PLAIN_LETTER if sign.isascii() else charge(sign) for text in texts for sign in text)
    return bits + signs + ODD_SHAPE * in_latin_words
