"""What a file holds, in its own names, before it is matched with the other files of a problem."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ntdcore.io.reading import Account
from ntdcore.model.design import Link, RiskGroup


@dataclass
class Content:
    """`matrices` has some of cost, traffic, availability and length, in the order of `nodes`.

    `first_rows` says where each node is first named. A matrix with no labels is not `labelled`: its nodes are 1, 2, 3.
    """

    role: str
    account: Account
    nodes: list[str]
    first_rows: list[int] = field(default_factory=list)
    labelled: bool = True
    matrices: dict[str, np.ndarray] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    risks: list[RiskGroup] = field(default_factory=list)
    positions: np.ndarray | None = None

    def to_dict(self) -> dict[str, Any]:
        """The JSON form of `ntd inspect`."""
        values: dict[str, Any] = {
            "nodes": self.nodes,
            "links": self._pairs(),
            "warnings": self.account.warnings,
            "role": self.role,
            "read_as": self.account.facts,
            "skipped": self.account.skipped,
        }
        if self.positions is not None:
            values["positions"] = {
                name: {"latitude": latitude, "longitude": longitude}
                for name, (latitude, longitude) in zip(self.nodes, self.positions.tolist(), strict=True)
                if not np.isnan(latitude)
            }
        if "traffic" in self.matrices:
            values["demands"] = self._entries(self.matrices["traffic"], self.matrices["traffic"] > 0)
        if self.risks:
            values["groups"] = [
                {
                    "name": group.name,
                    "level": group.level,
                    "availability": group.availability,
                    "members": [
                        {"from": link.source, "to": link.target, "cable": link.cable} for link in group.members
                    ],
                }
                for group in self.risks
            ]
        return values

    def _pairs(self) -> list[dict[str, Any]]:
        """One entry a node pair: its cost; its busier direction's traffic; an existing link's length, or else 1."""
        if self.role in ("cost", "traffic"):
            matrix = np.fmax(self.matrices[self.role], self.matrices[self.role].T)
            return self._entries(matrix, np.triu(matrix > 0 if self.role == "traffic" else ~np.isnan(matrix), 1))
        places, lengths = {name: place for place, name in enumerate(self.nodes)}, self.matrices.get("length")
        pairs = []
        for link in self.links:
            length = np.nan if lengths is None else lengths[places[link.source], places[link.target]]
            extras = {key: value for key in ("cable", "capacity") if (value := getattr(link, key)) is not None}
            pairs.append(
                {"from": link.source, "to": link.target, "value": float(np.nan_to_num(length, nan=1)), **extras}
            )
        return pairs

    def _entries(self, matrix: np.ndarray, wanted: np.ndarray) -> list[dict[str, Any]]:
        return [
            {"from": self.nodes[a], "to": self.nodes[b], "value": value}
            for (a, b), value in zip(np.argwhere(wanted).tolist(), matrix[wanted].tolist(), strict=True)
        ]
