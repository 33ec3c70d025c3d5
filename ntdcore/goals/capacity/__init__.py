"""Capacity: no link may be too full with the traffic among a set of nodes, if need be through any single failure."""

from ntdcore.goals.capacity.constraints import CapacityConstraints
from ntdcore.goals.capacity.controls import CapacityControls
from ntdcore.goals.capacity.explanation import CapacityExplanation
from ntdcore.goals.capacity.measure import CapacityMeasure
from ntdcore.goals.capacity.search import CapacitySearch
from ntdcore.goals.capacity.words import CapacityWords
from ntdcore.goals.parts import Kind

CAPACITY = Kind(
    measure=CapacityMeasure,
    search=CapacitySearch,
    constraints=CapacityConstraints,
    words=CapacityWords,
    explanation=CapacityExplanation,
    controls=CapacityControls,
)
