"""The sheets of an xlsx, xls or ods workbook."""

import functools
import json
import re
import subprocess
import sys
from pathlib import Path

from ntdcore.io.archive import is_zip, open_zip, unpack
from ntdcore.io.reading import Cell, Source
from ntdcore.model import limits
from ntdcore.model.errors import InputError

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
SECONDS = 30
NO_VALUE = re.compile(rb't="e"|</f>(?:<v ?/>|<v></v>)?</c>|calcext:value-type="error"')


def is_workbook(source: Source) -> bool:
    if not is_zip(source):
        return source.data.startswith(OLD_EXCEL)
    with open_zip(source) as archive:
        return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()))


def cell_without_value(source: Source) -> str | None:
    """Where there is an error such as #REF!, or a formula that was never calculated. Either would read as empty."""
    if is_zip(source):
        with open_zip(source) as archive:
            for name in archive.namelist():
                if name.startswith("xl/worksheets/") or name == "content.xml":
                    data = unpack(archive, name)
                    for found in NO_VALUE.finditer(data):
                        tag = data[max(0, data.rfind(b"<c ", 0, found.start())) : found.end()][:200]
                        if b't="str"' not in tag:  # that is a formula whose value is the empty text
                            place = re.match(rb'<c r="(\w+)"', tag)
                            return f"cell {place[1].decode()}" if place else "a cell"
    return None


@functools.lru_cache(maxsize=2)
def read_sheets(source: Source) -> dict[str, list[list[Cell]]]:
    """Every sheet's rows from cell A1, the visible sheets first."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_worker.py")), str(limits.TABLE_CELLS)]
    try:
        done = subprocess.run(command, input=source.data, capture_output=True, timeout=SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"{source.name} took over {SECONDS} seconds to open. Save the sheet as CSV.") from None
    if re.search(rb"(?i)memory|cell limit", done.stderr):
        raise InputError(f"{source.name} is too large or damaged: the limit is {limits.TABLE_CELLS:,} cells.")
    if done.returncode:
        raise InputError(f"{source.name} is a damaged workbook, or needs a password. Save it again as xlsx or CSV.")
    return json.loads(done.stdout)
