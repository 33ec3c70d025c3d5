"""SNDlib's native text format."""

import math
import re
from collections.abc import Iterator

from ntdcore.io.networks.topology import Edge, Topology
from ntdcore.io.reading import Account
from ntdcore.model import limits
from ntdcore.model.errors import InputError


def _sndlib_rows(text: str, account: Account) -> Iterator[tuple[str, int, list[str]]]:
    """The section, row number and words of each line of NODES, LINKS and DEMANDS."""
    limits.enforce(text.count("\n"), limits.FILE_ELEMENTS, f"rows in {account.file}")
    section = None
    for number, line in enumerate(text.split("\n"), 1):
        words = re.findall(r"[()]|[^\s()]+", line[:10_000].partition("#")[0])
        if section is None and words[1:] == ["("]:
            section = words[0].upper()
            if section == "ADMISSIBLE_PATHS":
                account.skipped.append("the admissible paths")
                return
        elif words == [")"]:
            section = None
        elif words and section in ("NODES", "LINKS", "DEMANDS"):
            yield section, number, words
    if section:
        raise account.error(f"it ends before the section {section} is closed.")


def read_sndlib(text: str, topology: Topology) -> None:
    for section, number, words in _sndlib_rows(text, topology.account):
        try:
            if len(words) > 1 and (words[1], words[4]) != ("(", ")"):
                raise ValueError
            if section == "NODES":
                longitude, latitude = map(float, words[2:4]) if len(words) > 1 else (math.nan, math.nan)
                topology.add_site(words[0], words[0], latitude, longitude)
            elif section == "LINKS":
                topology.links.append(Edge(words[2], words[3], capacity=float(words[5])))
            else:
                topology.demands.append((words[2], words[3], float(words[6])))
        except InputError:
            raise
        except (ValueError, IndexError):
            raise topology.account.error(f"this isn't a line of SNDlib's {section}.", number) from None
    topology.account.skipped.append("the links' modules and costs")
