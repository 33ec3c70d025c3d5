"""The units of traffic and capacity."""

import math
import re
from typing import Literal

RateUnit = Literal["bps", "Kbps", "Mbps", "Gbps", "Tbps"]
GBPS_IN: dict[str, float] = {"bps": 1e-9, "Kbps": 1e-6, "Mbps": 1e-3, "Gbps": 1.0, "Tbps": 1e3}
UNIT_WORDS = {"bps": "bit/s", "Kbps": "kbit/s", "Mbps": "Mbit/s", "Gbps": "Gbit/s", "Tbps": "Tbit/s"}
# A small m by itself is metres, as in "DAC 10m".
RATE_IN_A_NAME = re.compile(
    r"(?i)(?<![\w.,×*])([0-9]+(?:\.[0-9]+)?) ?(?!(?-i:m)\b)([mgt])(?:b?e|b|bps|bit/s|b/s|base)?\b"
)


def unit_shown_by(name: str, capacity: float | None) -> str | None:
    """The unit of a cable's or a module's capacity, if its name shows it: "100G" with a capacity of 100 is in Gbps."""
    if not capacity or not (found := RATE_IN_A_NAME.search(name)):
        return None
    gbps = float(found[1]) * GBPS_IN[f"{found[2].upper()}bps"]
    return next((unit for unit, size in GBPS_IN.items() if math.isclose(capacity * size, gbps)), None)
