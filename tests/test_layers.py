import re
from pathlib import Path

import ntdcore

LAYERS = ["model", "measures", "search", "analysis", "io", "plots", "service", "ui"]


def test_imports_point_up_the_layers_and_only_the_last_uses_streamlit():
    for place, layer in enumerate(LAYERS):
        for path in (Path(ntdcore.__file__).parent / layer).glob("*.py"):
            imported = set(
                re.findall(r"(?m)^\s*(?:from|import) (?:ntdcore\.|(?=streamlit))(\w+)", path.read_text("utf-8"))
            )
            assert not imported & {*LAYERS[place + 1 :], *["streamlit"] * (layer != "ui")}, path
