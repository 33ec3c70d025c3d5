"""Problems as the database keeps them. Unlike a CSV file, this form is read without a single guess."""

import base64
import json
import zlib
from typing import Any

import numpy as np

from ntdcore.model.design import Link, RiskGroup
from ntdcore.model.problem import ARRAYS, Problem
from ntdcore.model.settings import Settings


def pack(values: Any) -> bytes:
    return zlib.compress(json.dumps(values, separators=(",", ":")).encode(), 3)


def unpack(data: bytes) -> Any:
    return json.loads(zlib.decompress(data))


def pack_tables(problem: Problem) -> bytes:
    """All of a problem but its settings, which change far more often. Matrices are little-endian doubles."""
    arrays = {name: getattr(problem, name) for name in ARRAYS if getattr(problem, name) is not None}
    return pack(
        {
            "nodes": problem.nodes,
            "arrays": {
                name: base64.b64encode(array.astype("<f8").tobytes()).decode() for name, array in arrays.items()
            },
            "existing": problem.existing,
            "risks": [(group.name, group.level, group.availability, group.members) for group in problem.risks],
            "warnings": problem.warnings,
        }
    )


def unpack_problem(tables: bytes, settings: dict[str, Any]) -> Problem:
    values = unpack(tables)
    rows = len(values["nodes"])
    return Problem(
        nodes=values["nodes"],
        settings=Settings.parse(settings),
        existing=values["existing"],
        risks=tuple(RiskGroup(*group[:3], tuple(Link(*link) for link in group[3])) for group in values["risks"]),  # type: ignore[call-arg]
        warnings=tuple(values["warnings"]),
        **{
            name: np.frombuffer(base64.b64decode(text), "<f8").reshape(rows, -1)
            for name, text in values["arrays"].items()
        },
    )
