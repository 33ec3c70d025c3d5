"""A counter-based random generator (SplitMix64) whose whole state is one array cell, so each task can own one."""

import numpy as np

from ntdcore.jit.compiled import inline

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def new_stream(*seeds: int) -> np.ndarray:
    """A generator's state. Different seed tuples give unrelated streams."""
    return np.random.SeedSequence([len(seeds), *seeds]).generate_state(1, np.uint64)


@inline
def scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def fixed_label(number: int) -> np.int64:
    """64 random-looking bits that depend only on `number`."""
    return np.int64(scramble(np.uint64(number + 1) * GOLDEN))


@inline
def uniform(stream: np.ndarray) -> float:
    """A number strictly between 0 and 1."""
    stream[0] += GOLDEN
    return (np.int64(scramble(stream[0]) >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def below(stream: np.ndarray, count: int) -> int:
    """One of 0 to count - 1."""
    return int(uniform(stream) * count)
