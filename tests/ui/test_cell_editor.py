"""AppTest can't edit cells, so tests/browser/test_keeping.py does that with a keyboard."""

from ntdcore.ui.inputs.cell_editor import with_edits


def test_changed_added_and_deleted_rows_are_applied_together_and_empty_ones_are_left_out():
    rows = [("from", "to", "cost"), ("A", "B", 1.0), ("B", "C", 2.0), ("A", "C", float("nan"))]
    edits = {
        "edited_rows": {0: {"2": 7}, 2: {"1": "D"}},
        "added_rows": [{"0": "C", "_index": None}, {}, {"1": ""}],
        "deleted_rows": [1],
    }
    assert with_edits(rows, edits) == [rows[0], ["A", "B", 7], ["A", "D", None], ["C", None, None]]
