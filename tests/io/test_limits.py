import contextlib
import io
import random
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ntdcore
from ntdcore import InputError
from ntdcore.io.files import ROLES, read_source
from ntdcore.io.folders import problem_from_source, read_settings
from ntdcore.io.reading import Source
from ntdcore.io.writing import problem_files, problem_zip
from tests.io.test_networks import GML, GRAPHML, SNDLIB, gnpy
from tests.io.test_tables import SAMPLES, workbook


def zipped(entries):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in entries.items():
            archive.writestr(name, data)
    return out.getvalue()


def sparse_sheet():
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(out)
    return out.getvalue()


TOO_MUCH = {
    "limit is 25 MB": lambda: b"1" * 25_000_001,
    "Too many nodes": lambda: b"from,to,cost\n" + b"".join(b"a%d,b%d,1\n" % (n, n) for n in range(501)),
    "too many nodes": lambda: b"graph [" + b"".join(b"node [ id %d ]" % n for n in range(1001)) + b"]",
    "big: too many nodes": lambda: b"from,to,cost\n" + b"".join(b"a%d,b,1\n" % (n // 100) for n in range(150_000)),
    "row 1: too many nodes": lambda: b",".join(b"a%d" % n for n in range(1500)),
    "Too many cells": lambda: b"1," * 4_000_000,
    "Too many rows": lambda: b"\n" * 2_000_000,
    "Too many risk groups": lambda: (
        b"group,availability,from,to\n" + b"".join(b"g%d,0.9,a,b\n" % n for n in range(1001))
    ),
    "unpacked, is too large": lambda: zipped({"problem.toml": b" " * 100_000_001}),
    "Too many files": lambda: zipped({str(n): b"" for n in range(1001)}),
    "leads out of the archive": lambda: zipped({"../problem.toml": b""}),
    "XML entities": lambda: b'<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml><graph><node id="&a;"/></graph></graphml>',
    "levels of nesting in big": lambda: b"graph [" + b"a [" * 100,
    "Too many levels": lambda: b"<graphml>" + b"<a>" * 100,
    "values are nested too deeply": lambda: zipped({"problem.toml": b"a = " + b"[" * 5000}),
    "keys are nested too deeply": lambda: zipped({"problem.toml": b"a." * 5000 + b"a = 1"}),
    "3,200,000 cells": sparse_sheet,
}


@pytest.mark.parametrize("message", TOO_MUCH)
def test_what_is_past_a_limit_is_refused(message):
    with pytest.raises(InputError, match=message):
        problem_from_source(Source("big", TOO_MUCH[message]()))


def read_every_way(data):
    """Raises whatever isn't our own error. Returns how many of the readers took the bytes."""
    source, accepted = Source("any", data), 0
    readers = [
        problem_from_source,
        read_settings,
        *(lambda s, role=role: read_source(s, role).to_dict() for role in ROLES),
    ]
    for reader in readers:
        with contextlib.suppress(InputError):
            reader(source)
            accepted += 1
    return accepted


WORDS = [b"from", b"to", b"cost", b"group", b"availability", b"name", b"lat", b"lon", b"Total", b"A", b"B", b"C", b"*"]
PIECES = [
    *WORDS,
    *[b",", b"\n", b"0", b"1", b"2"] * 4,
    b";",
    b"\t",
    b" ",
    b"  ",
    b'"',
    b"-",
    b".",
    b"%",
    b"inf",
    b"\xe9",
    b"e999",
]


@settings(max_examples=400)
@given(st.binary(max_size=200) | st.lists(st.sampled_from(PIECES), max_size=40).map(b"".join))
def test_arbitrary_bytes_give_a_result_or_our_own_error(data):
    assert read_every_way(data) < 7  # nothing is every kind of file at once


def originals():
    problem = ntdcore.load_problem("paper-3-srlg")
    rows = [["from", "to", "cost"], ["A", "B", 1.0]]
    texts = [*(text.encode() for text in (GML, GRAPHML, SNDLIB)), *problem_files(problem).values()]
    texts += [path.read_bytes() for path in sorted(SAMPLES.glob("*sv"))]
    return [
        *((data, 80) for data in [*texts, problem_zip(problem)]),
        (gnpy(), 8),
        (workbook(rows, "xls"), 3),
        (workbook(rows, "ods"), 8),
    ]


@pytest.mark.parametrize(("original", "tries"), originals(), ids=lambda value: "")
def test_damaged_files_give_a_result_or_our_own_error(original, tries):
    assert read_every_way(original) > 0
    rng = random.Random(tries)
    for _ in range(tries):
        data = bytearray(original)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 1, 30])] = rng.choice([b"", rng.randbytes(1), rng.choice(PIECES)])
        read_every_way(bytes(data))
