"""Reliability: the share of the time for which a set of nodes can all reach each other."""

from ntdcore.goals.parts import Kind
from ntdcore.goals.reliability.constraints import ReliabilityConstraints
from ntdcore.goals.reliability.measure import ReliabilityMeasure
from ntdcore.goals.reliability.search import ReliabilitySearch
from ntdcore.goals.reliability.words import ReliabilityControls, ReliabilityExplanation, ReliabilityWords

RELIABILITY = Kind(
    measure=ReliabilityMeasure,
    search=ReliabilitySearch,
    constraints=ReliabilityConstraints,
    words=ReliabilityWords,
    explanation=ReliabilityExplanation,
    controls=ReliabilityControls,
)
