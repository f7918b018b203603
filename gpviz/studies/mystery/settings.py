"""The settings of the `mystery` study."""

from gpviz.settings.base import Settings
from gpviz.settings.common import seed_parameter


class MysterySettings(Settings):
    """The seed, from which the fault, the data and the model all follow."""

    seed = seed_parameter("the fault, the true function and the data")
