"""A design that someone drew, as a result that can be shown, saved and compared like a solved one."""

from ntdcore.goals.evaluate import measure
from ntdcore.goals.obstacles import find_obstacles
from ntdcore.measures.catalogue import Design, encode
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.reliability.estimate import PROMPT
from ntdcore.model.problem import Problem
from ntdcore.search.result import Result


def result_by_hand(problem: Problem, design: Design) -> Result:
    evaluation = measure(problem, encode(problem, design), PROMPT, new_stream(0)).evaluation()
    return Result(problem, evaluation, (), find_obstacles(problem), 0, "by hand", 0, 0.0, "by hand")
