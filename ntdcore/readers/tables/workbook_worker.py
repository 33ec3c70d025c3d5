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


def _unmerge(rows: list[list[str | float]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """A merged cell's value is that of each row that it spans.

    A number is also that of each column, but a title isn't.
    """
    for (top, left), (bottom, right) in ranges:
        if top < len(rows) and left < len(rows[top]):
            value = rows[top][left]
            width = min(right + 1, len(rows[top])) - left if isinstance(value, float) else 1
            for row in rows[top : bottom + 1]:
                row[left : left + width] = [value] * width


def _old_errors(data: bytes) -> dict[str, str]:
    """By sheet, a cell of an xls workbook that holds an error. The other library reads those as empty."""
    import xlrd

    found = {}
    with contextlib.suppress(Exception):  # a workbook that only this library can't open is still worth reading
        for sheet in xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True).sheets():
            for row in reversed(range(sheet.nrows)):
                if xlrd.XL_CELL_ERROR in (types := list(sheet.row_types(row))):
                    found[sheet.name] = f"cell {xlrd.cellname(row, types.index(xlrd.XL_CELL_ERROR))}"
    return found


def main(most_cells: int, most_bytes: int) -> None:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    data, sheets = sys.stdin.buffer.read(), []
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for entry in book.sheets_metadata:
        sheet = book.get_sheet_by_name(entry.name)
        most_cells -= (sheet.total_height + 1) * (sheet.total_width + 1)
        if most_cells < 0:
            raise MemoryError
        rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
        _unmerge(rows, sheet.merged_cell_ranges or [])
        sheets.append((entry.name, rows, entry.visible != SheetVisibleEnum.Visible))
    errors = {} if data.startswith(b"PK") else _old_errors(data)
    sys.stdout.write(json.dumps([(*sheet, errors.get(sheet[0])) for sheet in sheets]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
