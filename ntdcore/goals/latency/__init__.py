"""Latency: a limit on the delay between any two nodes of a set, if need be through any single failure."""

from ntdcore.goals.latency.constraints import LatencyConstraints
from ntdcore.goals.latency.measure import LatencyMeasure
from ntdcore.goals.latency.search import LatencySearch
from ntdcore.goals.latency.words import LatencyControls, LatencyExplanation, LatencyWords
from ntdcore.goals.parts import Kind

LATENCY = Kind(
    measure=LatencyMeasure,
    search=LatencySearch,
    constraints=LatencyConstraints,
    words=LatencyWords,
    explanation=LatencyExplanation,
    controls=LatencyControls,
)
