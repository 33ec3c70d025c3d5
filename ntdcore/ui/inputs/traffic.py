"""The controls for traffic as a whole."""

import streamlit as st

from ntdcore.model import words
from ntdcore.ui.workspace import Workspace, bound

GROWTH_STEPS = (0.5, 0.75, 0.9, 1, 1.1, 1.2, 1.25, 1.3, 1.4, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7.5, 10)


def growth_slider(space: Workspace) -> None:
    if space.problem.demand is not None:
        factor = space.problem.settings.traffic_factor
        steps = st.session_state.setdefault("steps of growth", set(map(float, GROWTH_STEPS)))
        steps.add(factor)
        bound(
            st.select_slider, "Traffic growth", "traffic growth", factor, lambda value: space.set(traffic_factor=value),
            options=sorted(steps), format_func=words.growth,
            help="Multiplies all the traffic: × 1.5 is half as much again.",
        )  # fmt: skip
