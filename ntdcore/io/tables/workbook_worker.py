"""Run as a script: reads a workbook on standard input, and prints its sheets as JSON.

The workbook library lays out every sheet as a full rectangle, and aborts the process if it can't. So it gets a process
of its own, with a cap on memory that the system enforces where it can, and the caller everywhere.
"""

import contextlib
import io
import json
import sys


def _cell(value: object) -> str | float:
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def main(most_cells: int, most_bytes: int) -> None:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = {}
    for entry in sorted(book.sheets_metadata, key=lambda entry: entry.visible != SheetVisibleEnum.Visible):
        sheet = book.get_sheet_by_name(entry.name)
        most_cells -= (sheet.total_height + 1) * (sheet.total_width + 1)
        if most_cells < 0:
            raise MemoryError
        rows = sheet.to_python(skip_empty_area=False)
        sheets[entry.name] = [list(map(_cell, row)) for row in rows]
    sys.stdout.write(json.dumps(sheets))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
