"""Problems as the database keeps them. Unlike a CSV file, this form is read without a single guess."""

import base64
import json
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ntdcore.model.design import Link, RiskGroup
from ntdcore.model.problem import ARRAYS, Problem
from ntdcore.model.settings import Settings


def pack(values: Any) -> bytes:
    return zlib.compress(json.dumps(values, separators=(",", ":")).encode(), 3)


def unpack(data: bytes) -> Any:
    return json.loads(zlib.decompress(data))


def array_text(array: np.ndarray) -> str:
    """Little-endian doubles, row by row, in base 64."""
    return base64.b64encode(array.astype("<f8").tobytes()).decode()


def array_from(text: str, rows: int) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text), "<f8").reshape(rows, -1)


def links_from(rows: Iterable[Sequence[Any]]) -> tuple[Link, ...]:
    return tuple(Link(*row) for row in rows)


def risk_values(risks: Iterable[RiskGroup]) -> list[tuple[Any, ...]]:
    return [(group.name, group.level, group.availability, group.members) for group in risks]


def risks_from(rows: Iterable[Sequence[Any]]) -> tuple[RiskGroup, ...]:
    return tuple(RiskGroup(name, level, availability, links_from(links)) for name, level, availability, links in rows)


def table_values(problem: Problem) -> dict[str, Any]:
    """All of a problem but its settings, which change far more often."""
    return {
        "nodes": problem.nodes,
        "arrays": {name: array_text(array) for name in ARRAYS if (array := getattr(problem, name)) is not None},
        "existing": problem.existing,
        "risks": risk_values(problem.risks),
        "warnings": problem.warnings,
    }


def problem_from(tables: dict[str, Any], settings: dict[str, Any]) -> Problem:
    return Problem(
        nodes=tables["nodes"],
        settings=Settings.parse(settings),
        existing=tables["existing"],
        risks=risks_from(tables["risks"]),
        warnings=tuple(tables["warnings"]),
        **{name: array_from(text, len(tables["nodes"])) for name, text in tables["arrays"].items()},
    )


def pack_tables(problem: Problem) -> bytes:
    return pack(table_values(problem))


def unpack_problem(tables: bytes, settings: dict[str, Any]) -> Problem:
    return problem_from(unpack(tables), settings)
