"""Never change the programs here: add one for each release that adds public names."""

import runpy
from pathlib import Path

import pytest


@pytest.mark.parametrize("program", sorted(Path(__file__).parent.glob("program_*.py")), ids=lambda path: path.stem)
def test_a_program_written_against_a_release_still_passes_its_own_checks(program):
    assert runpy.run_path(str(program))["result"].evaluation.all_met
