"""The usual words for each column of a list."""

import re

from ntdcore.io.reading import Cell, fold
from ntdcore.io.tables.numbers import is_number

_WORDS = {
    "from": "from source src origin nodea node1 sitea site1 citya city1 aend enda start fromnode fromsite sourcenode "
    "von de a u i",
    "to": "to target dst dest destination nodez nodeb node2 sitez siteb site2 cityb cityz city2 zend bend endb "
    "endz end tonode tosite targetnode destinationnode nach z b v j",
    "cost": "cost costs price capex linkcost kosten preis",
    "length": "length distance dist km lengthkm distancekm länge entfernung",
    "traffic": "traffic demand load volume flow gbps mbps bandwidth",
    "value": "value weight",
    "availability": "availability avail reliability uptime verfügbarkeit",
    "cable": "cable cabletype",
    "capacity": "capacity bandwidth",
    "existing": "existing exists built value",
    "id": "id linkid routeid circuitid circuit",
    "link": "link linkid",
    "metric": "metric igpmetric ospfmetric isismetric",
    "group": "group riskgroup srlg srg risk groupname",
    "weight": "weight population inhabitants einwohner",
    "level": "level layer",
    "name": "name node site city label nodename sitename location pop standort id",
    "latitude": "latitude lat breite y",
    "longitude": "longitude lon long lng länge x",
}
SYNONYMS = {column: words.split() for column, words in _WORDS.items()}
HEADER_WITHIN = 50
WITHIN_A_HEADER = {
    "cost": "cost|price|capex",
    "availability": "(?<!un)availab",
    "length": "length|distance",
    "capacity": "capacity",
    "traffic": "traffic|demand",
}


def header_word(cell: Cell) -> str:
    """A header without its unit, spaces and punctuation."""
    return re.sub(r"\(.*|\[.*|[\W_]", "", re.sub(r"[ _](in )?(eur|usd|gbp|gbps|mbps|deg)$", "", fold(cell)[:100]))


def column_places(header: list[Cell], column: str) -> list[int]:
    """The places headed by the most usual word for `column` that is there, or else by a phrase with it in."""
    words = [header_word(cell) for cell in header]
    best = next((word for word in SYNONYMS[column] if word in words), None)
    if best is None and column in WITHIN_A_HEADER:
        return [place for place, word in enumerate(words) if re.search(WITHIN_A_HEADER[column], word)]
    return [place for place, word in enumerate(words) if word == best]


def is_header(row: list[Cell], needed: tuple[str, ...], first: bool) -> bool:
    """A and B, or DE, are as likely to be nodes as headers: they count only beside a word that is surely a header."""
    places = [column_places(row, column) for column in needed]
    if not all(places) or any(map(is_number, row)):
        return False
    words = [header_word(row[found[0]]) for found in places]
    if (
        needed[:2] != ("from", "to")
        or min(map(len, words)) > 2
        or "to" in words
        or (first and words in (["u", "v"], ["i", "j"]))
    ):
        return True
    return any(column_places(row, column) for column in (*WITHIN_A_HEADER, "value", "cable"))
