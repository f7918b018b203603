from gpviz.gp.problem import Covariance, Function
from gpviz.gp.worst_case import HiddenBump
from gpviz.model.targets.base import Target
from gpviz.numerics.arithmetic import Floats


class WorstCase(Target):
    """The function of Wang's Theorem 3.1, made anew for each kernel and design."""

    key, title, rank = "worst_case", "Worst case for this design", 7
    adapts = True

    def against(self, kernel: Covariance, points: Floats) -> Function:
        return HiddenBump(kernel, points)
