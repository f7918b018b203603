"""How data that are too many for a dense matrix are to be solved for."""

from dataclasses import dataclass

FEW_SITES = 1200  # up to here a dense matrix costs too little to be worth avoiding
FIRST_NEIGHBOURS = 20
_MOST_TO_ESTIMATE = 40
_FEWEST_TO_PREDICT = 160


@dataclass(frozen=True)
class VecchiaOptions:
    """Each site is conditioned on its `neighbours` nearest among those before it."""

    neighbours: int = FIRST_NEIGHBOURS
    is_stated: bool = False  # whether the user chose that number
    may_use_state_space: bool = True  # where that is exact

    @property
    def to_estimate(self) -> int:
        """The neighbours with which parameters are estimated. More would gain them little."""
        return self.neighbours if self.is_stated else min(self.neighbours, _MOST_TO_ESTIMATE)

    @property
    def to_predict(self) -> int:
        """The neighbours of a new point. One in a gap needs many more than a site does."""
        return max(2 * self.neighbours, _FEWEST_TO_PREDICT)
