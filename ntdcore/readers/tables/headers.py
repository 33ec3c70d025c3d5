"""The usual words for each column of a list."""

import re

from ntdcore.readers.source import Cell, fold
from ntdcore.readers.tables.numbers import is_number

X_WORDS = "x easting xcoord xcoordinate coordx xpos posx utmx rechtswert ostwert"
Y_WORDS = "y northing ycoord ycoordinate coordy ypos posy utmy hochwert nordwert"
_WORDS = {
    "from": "from source src origin nodea node1 sitea site1 citya city1 aend enda start fromnode fromsite sourcenode "
    "von bus0 nodeobjectname origine origen de a u i",
    "to": "to target dst dest destination nodez nodeb node2 sitez siteb site2 cityb cityz city2 zend bend endb "
    "endz end tonode tosite targetnode destinationnode nach bus1 remotenodeobjectname destino z b v j",
    "cost": "cost costs price capex linkcost kosten preis coût prix coste",
    "length": "length distance dist len km lengthkm distancekm routekm routemiles miles "
    "länge entfernung longueur distancia",
    "traffic": "traffic demand load volume flow gbps mbps bandwidth",
    "value": "value weight",
    "availability": "availability avail reliability uptime verfügbarkeit",
    "cable": "cable cabletype",
    "capacity": "capacity bandwidth speed linkspeed linespeed portspeed linerate rate bitrate datarate bw "
    "kapazität bandbreite capacité débit capacidad gbps mbps",
    "status": "status linkstatus state",
    "groups": "srlg srlgs riskgroup riskgroups srg srlgid srlgids sharedriskgroup sharedriskgroups",
    "radius": "radius radiuskm radiusm",
    "existing": "existing exists built value",
    "id": "id linkid routeid circuitid circuit",
    "link": "link linkid",
    "metric": "metric igpmetric ospfmetric isismetric",
    "group": "group riskgroup srlg srg risk groupname srlgs riskgroups srlgid srlgname zone",
    "weight": "weight population inhabitants einwohner",
    "level": "level layer",
    "name": "name node site city label nodename sitename location pop standort id",
    "latitude": f"latitude lat breite breitengrad latitud {Y_WORDS}",
    "longitude": f"longitude lon long lng länge längengrad longitud {X_WORDS}",
}
_LEADS = {"from": "from source src origin start aend a", "to": "to target dst dest destination end zend bend z b"}
_NOUNS = "site node city name pop router location station sitename nodename nodeid siteid id"
SYNONYMS = {
    column: words.split() + [lead + noun for noun in _NOUNS.split() for lead in _LEADS.get(column, "").split()]
    for column, words in _WORDS.items()
}
_RANKS = {column: {word: words.index(word) for word in words} for column, words in SYNONYMS.items()}
OF_LINKS = ("cost", "availability", "length", "capacity", "traffic", "value", "cable")
TABLE_WORDS = {
    "zones": "zone",
    "risks": "risk srlg srg risiken",
    "traffic": "traffic demand verkehr",
    "cost": "cost price candidate quote offer kosten",
    "existing": "existing interface current",
    "nodes": "node site location pop cities standorte knoten",
    "links": "link edge circuit span route line network",
}
HEADER_WITHIN = 50
YEAR = re.compile("20[0-9]{2}(?![0-9.,]).{0,10}")  # as over a forecast
WITHIN_A_HEADER = {
    "cost": "cost|price|capex",
    "availability": "(?<!un)availab",
    "length": "length|distance",
    "capacity": "capacity",
    "groups": r"^(srlg|srg|(shared)?risk(link)?group)s?(id|name|list|member(ship)?)?s?\d*$",
    "traffic": "traffic|demand",
    "latitude": "latitude|^(gps|geo|site|node)lat$|^lat(deg|dd|wgs84)$",
    "longitude": "longitude|^(gps|geo|site|node)(long?|lng)$|^(long?|lng)(deg|dd|wgs84)$",
}


def header_word(cell: Cell) -> str:
    """A header without its unit, spaces and punctuation. "Route km" keeps its unit, which is what makes it a length."""
    unit = r"(?<!^route)[ _](in )?(eur|usd|gbp|[kmgt]bps|[mg]bit|deg|k?m|mi|miles)$"
    return re.sub(r"\(.*|\[.*|[\W_]", "", re.sub(unit, "", fold(cell)[:100]))


def is_of_units(word: str) -> bool:
    """Whether a header's word is that of a column of units, as "length_unit" is."""
    return word.endswith(("unit", "units", "einheit", "uom"))


def column_places(header: list[Cell], column: str) -> list[int]:
    """The places headed by the most usual word for `column` that is there, or else by a phrase with it in."""
    words, ranks = ["" if is_of_units(word) else word for word in map(header_word, header)], _RANKS[column]
    best = min(ranks.keys() & words, key=ranks.__getitem__, default=None)
    if best is None and column in WITHIN_A_HEADER:
        return [place for place, word in enumerate(words) if re.search(WITHIN_A_HEADER[column], word)]
    return [place for place, word in enumerate(words) if word == best]


def is_header(row: list[Cell], needed: tuple[str, ...], first: bool) -> bool:
    """A and B, or DE, are as likely to be nodes as headers: they count only beside a word that is surely a header."""
    places = [column_places(row, column) for column in needed]
    if not all(places) or any(is_number(cell) and not YEAR.fullmatch(fold(cell)) for cell in row):
        return False
    words = [header_word(row[found[0]]) for found in places]
    if (
        needed[:2] != ("from", "to")
        or min(map(len, words)) > 2
        or "to" in words
        or (first and words in (["u", "v"], ["i", "j"]))
    ):
        return True
    return any(column_places(row, column) for column in OF_LINKS)


def role_of_header(row: list[Cell], first: bool = False) -> str | None:
    """What a list with this header most likely is; "links" if it is one of node pairs that says no more."""

    def has(*columns: str) -> bool:
        return is_header(row, columns, first)

    if has("latitude", "longitude", "radius") and not has("from", "to"):
        return "zones"
    if (
        has("from", "to", "group", "availability")
        and not has("from", "to", "cost")
        and not has("from", "to", "capacity")
    ):
        return "risks"
    if has("from", "to"):
        if column_places(row, "traffic") and not column_places(row, "cost") and not _is_capacity(row):
            return "traffic"
        return "links"
    if has("group", "availability"):
        return "risks"
    return "nodes" if has("latitude", "longitude") or has("name", "availability") or has("name", "weight") else None


def _is_capacity(row: list[Cell]) -> bool:
    """A bandwidth may be either. Beside a capacity, so may a load."""
    return bool(set(column_places(row, "capacity")) - set(column_places(row, "traffic")))


def role_of_name(name: str) -> str | None:
    """What the name of a file, a sheet or a table says that it holds."""
    words = set(re.split(r"[\W_\d]+", fold(name)))
    words |= {word.removesuffix("s") for word in words}
    return next((role for role, usual in TABLE_WORDS.items() if words & set(usual.split())), None)
