"""Which model is to be fitted, and to which part of a table."""

from dataclasses import dataclass, field

from gpviz.gp.transforms import IDENTITY, Transform
from gpviz.kernels.language import known_kernels
from gpviz.tables.table import Reading

# The settings that name a column which is neither an input nor the output.
SIDE_COLUMNS = ("noise_column", "group", "trials", "predicted_mean", "predicted_sd")


def is_a_name_with(kernel: object, parameter: str) -> bool:
    """Say whether a kernel is the bare name of a family that has this parameter."""
    family = known_kernels().get(kernel) if isinstance(kernel, str) else None
    return family is not None and parameter in family.parameters()


@dataclass(frozen=True)
class ModelSpec:
    """The form of a Gaussian process. Whatever is None or empty is estimated or chosen."""

    # A name, an expression or a user's object. It becomes a `Kernel` once the inputs are known.
    kernel: object = "matern"
    nu: float | None = None  # of a kernel that is given by its name
    length_scale: tuple[float, ...] = ()  # likewise: one for all inputs, or one for each
    kernel_is_estimate: bool = False  # whether the numbers that are written in it are uncertain
    noise_sd: float | None = None
    noise_varies_with: str = ""  # the name of an input
    trend: str | None = None  # constant or linear
    covariates: tuple[str, ...] = ()  # the names of the inputs that are in the trend alone
    anisotropy: str | None = None  # none, axes or rotated, on a map
    transform: Transform = IDENTITY  # of the output
    log_inputs: tuple[str, ...] = ()
    warp: tuple[float, ...] = ()  # a bend for each input
    mixture: tuple["ModelSpec", ...] = ()  # further models, whose predictions are averaged in
    adaptive_band: bool = False
    hyperparameters: str = "auto"  # or integrated, or fitted
    likelihood: str = "auto"  # which is normal until `likelihood_choice` has stated another
    limits: tuple[float, float] | None = None  # of the output; either may be infinite

    @property
    def takes_nu(self) -> bool:
        """Whether the kernel is the bare name of a family that has a smoothness."""
        return is_a_name_with(self.kernel, "nu")

    @property
    def is_open_matern(self) -> bool:
        """Whether the kernel is one Matérn kernel whose length scales are to be estimated."""
        return self.kernel == "matern" and not self.length_scale


@dataclass(frozen=True)
class Analysis:
    """The columns and the rows of a table that are used, with the model and its intended use."""

    x: tuple[str, ...] = ()
    y: str = ""
    categories: tuple[str, ...] = ()
    spellings: str = "auto"
    coordinates: tuple[str, ...] = ()  # towards the east and the north, or the one word "none"
    distance: str = "auto"  # or planar, or chordal
    noise_column: str = ""
    group: str = ""
    trials: str = ""
    predicted_mean: str = ""
    predicted_sd: str = ""
    exclude: tuple[float, ...] = ()  # the numbers of rows
    reading: Reading = field(default_factory=Reading)
    model: ModelSpec = field(default_factory=ModelSpec)
    users_model: object = None  # which is checked in place of that one
    solver: str = "auto"
    neighbours: int | None = None
    validation: str = "auto"
    seed: int = 0

    @property
    def has_predictions(self) -> bool:
        """Whether the table holds another tool's predictions, in place of any model."""
        return bool(self.predicted_mean or self.predicted_sd)

    @property
    def fits_our_model(self) -> bool:
        """Whether it is gpviz's own model that is checked."""
        return self.users_model is None and not self.has_predictions
