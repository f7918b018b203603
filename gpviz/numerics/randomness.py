"""One seed, with a stream of its own for each use, so that changing one leaves the others."""

import numpy as np

# Saved links depend on these numbers.
_STREAMS = {
    "design": 1,
    "noise": 2,
    "target": 3,
    "paths": 4,
    "clusters": 5,
    "replicates": 6,
    "replicate_paths": 7,
    "subset": 8,
    "starts": 9,
    "chains": 10,
    "tests": 11,
    "validation": 12,
    "features": 13,
    "noise_tails": 14,
    "noise_waves": 15,
    "proof": 16,
    "choices": 17,
    "assurances": 18,
    "hyperparameters": 19,
    "ties": 20,
    "whole_curves": 21,
    "answers": 22,
    "variogram": 30,
}


def generator(seed: int, use: str, *replicate: int) -> np.random.Generator:
    """Return a fresh generator for one use of a seed, such as "design" or "noise".

    Further numbers, such as a replicate's index, choose independent streams within that use.
    """
    return np.random.default_rng([seed, _STREAMS[use], *replicate])
