"""The sheets of an xlsx, xls or ods workbook."""

import contextlib
import functools
import json
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from subprocess import PIPE

import psutil

from ntdcore.io.archive import is_zip, open_zip, unpack
from ntdcore.io.reading import Cell, Source
from ntdcore.model import limits
from ntdcore.model.errors import InputError

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
SECONDS = 30
MEMORY_BYTES = 420_000_000
WATCH_SECONDS = 0.005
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
    script = Path(__file__).with_name("workbook_worker.py")
    command = [sys.executable, "-P", str(script), str(limits.TABLE_CELLS), str(MEMORY_BYTES)]
    too_large = InputError(f"{source.name} is too large or damaged: the limit is {limits.TABLE_CELLS:,} cells.")
    with psutil.Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE) as reader, ThreadPoolExecutor(1) as thread:
        answer, deadline = thread.submit(reader.communicate, source.data), time.monotonic() + SECONDS
        try:
            while wait([answer], WATCH_SECONDS).not_done:
                if _memory_of(reader) > MEMORY_BYTES:
                    raise too_large
                if time.monotonic() > deadline:
                    raise InputError(f"{source.name} took over {SECONDS} seconds to open. Save the sheet as CSV.")
        except BaseException:
            for process in _family(reader):
                with contextlib.suppress(psutil.Error):
                    process.kill()
            raise
    sheets, complaint = answer.result()
    if re.search(rb"(?i)memory|cell limit", complaint):
        raise too_large
    if reader.returncode:
        raise InputError(f"{source.name} is a damaged workbook, or needs a password. Save it again as xlsx or CSV.")
    return json.loads(sheets)


def _family(process: psutil.Process) -> list[psutil.Process]:
    """The reader's processes. On Windows, a virtual environment's Python only launches the real one."""
    if sys.platform == "win32":
        with contextlib.suppress(psutil.Error):
            return [process, *process.children()]
    return [process]


def _memory_of(process: psutil.Process) -> int:
    """Watching this bounds the reader where the system doesn't, as on Windows, which has no `resource` module."""
    with contextlib.suppress(psutil.Error):
        return sum(member.memory_info().rss for member in _family(process))
    return 0
