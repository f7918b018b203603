"""The target that is worst for the model at hand."""

from gpviz.kernels.base import Kernel
from gpviz.numerics.tier import Floats
from gpviz.worlds.hidden_bump import HiddenBump
from gpviz.worlds.problem import Function
from gpviz.worlds.targets.base import Target


class WorstCase(Target):
    """The function of Wang's Theorem 3.1, made anew for each kernel and design."""

    key, title, rank = "worst_case", "Worst case for this design", 7
    follows_kernel = True
    most_inputs = 2
    adapts = True

    def against(self, kernel: Kernel, points: Floats) -> Function:
        return HiddenBump(kernel, points)
