"""The settings of a model on a table, and their conversion to an `Analysis`."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import PurePath
from typing import Any, ClassVar, Self

import param

from gpviz.errors import SettingError
from gpviz.gp.likelihoods.known import DISCRETE
from gpviz.gp.transforms import TRANSFORMS
from gpviz.gp.warping import LARGEST_BEND
from gpviz.kernels.language import known_kernels
from gpviz.messages import shorten
from gpviz.model.outputs import limits_of, written_limits
from gpviz.model.prediction import Forecaster
from gpviz.model.predictor import Predictor
from gpviz.model.spec import SIDE_COLUMNS, Analysis, ModelSpec, is_a_name_with
from gpviz.search.likelihood_choice import LikelihoodChoice
from gpviz.search.standing import Search
from gpviz.settings.base import Settings
from gpviz.settings.common import level_parameter, seed_parameter
from gpviz.settings.component import Component
from gpviz.settings.kernel import KernelChoice
from gpviz.settings.parameters import (
    Choice,
    Ends,
    Flag,
    Names,
    Numbers,
    Optional,
    Real,
    Setting,
    Text,
    steps,
)
from gpviz.settings.reading import ReadingSettings, automatic_choice
from gpviz.tables.arrays import InMemory
from gpviz.tables.own_table import MOST_INPUTS
from gpviz.tables.table import Reading, Table

SETTINGS_VERSION = 3  # of the stored settings of a model
MOST_NEIGHBOURS = 500
_OF_OUR_MODEL = (
    "kernel",
    "kernel_is_estimate",
    "nu",
    "length_scale",
    "noise_sd",
    "noise_column",
    "noise_varies_with",
    "trend",
    "covariates",
    "anisotropy",
    "log_inputs",
    "warp",
    "adaptive_band",
    "mixture",
    "hyperparameters",
    "likelihood",
    "limits",
    "trials",
    "improve",
    "solver",
    "neighbours",
)
# What may differ between the models of a mixture, and so between the candidates of a search.
OF_ONE_MODEL = (
    "kernel",
    "kernel_is_estimate",
    "nu",
    "length_scale",
    "noise_sd",
    "noise_varies_with",
    "trend",
    "transform",
    "log_inputs",
    "warp",
    "likelihood",
    "covariates",
    "anisotropy",
)
# What a fitted model states, so that it can be fitted again without a search.
OF_A_STORED_MODEL = (
    *OF_ONE_MODEL,
    *("mixture", "adaptive_band", "noise_column", "recalibrate", "solver", "neighbours"),
    *("x", "group", "categories", "hyperparameters", "limits", "trials"),
    *("coordinates", "distance"),
)
# Version 1 did not give its number. It is known by these keys, without `hyperparameters`.
_ALWAYS_IN_VERSION_1 = {
    "noise_varies_with",
    "warp",
    "adaptive_band",
    "mixture",
    "solver",
    "recalibrate",
}
_MOST_IN_A_MIXTURE = 5
_OF_NORMAL_NOISE = ("noise_sd", "noise_column", "noise_varies_with", "limits")
# The settings that cannot go with each likelihood.
_RULED_OUT = {
    "normal": ("trials",),
    "student_t": (*_OF_NORMAL_NOISE, "trials"),
    **dict.fromkeys(DISCRETE, (*_OF_NORMAL_NOISE, "transform", "adaptive_band", "trials")),
    "binomial": (*_OF_NORMAL_NOISE, "transform", "adaptive_band"),
}
_NEED_A_MODEL = ("validation", "group", "holdout", "transform", "predict", "predict_sheet")


class TableSource(Setting, param.Parameter):
    """The path of a file or, from Python, a table itself."""

    __slots__ = ()

    def allowed(self) -> str:
        return "a path or, from Python, a data frame"

    def convert(self, value: Any) -> str | InMemory:
        if isinstance(value, str | PurePath):
            return str(value)
        if isinstance(value, InMemory):
            return value
        len(value)  # which refuses what cannot be a table
        return InMemory(value)


class UsersModel(Setting, param.Parameter):
    """An object from Python. Text stands for none, since nothing is ever unpickled or run."""

    __slots__ = ()

    def allowed(self) -> str:
        return "a fitted model or a function, from Python"

    def hint(self, value: object) -> str:
        return " Elsewhere, name its predictions’ columns with predicted_mean and predicted_sd."

    def convert(self, value: object) -> object:
        if isinstance(value, str | bytes | PurePath | int | float):
            raise TypeError
        return value


class Mixture(Text):
    """A list of further models, each as a mapping of its settings. It is kept as JSON."""

    __slots__ = ()

    def allowed(self) -> str:
        return (
            f'up to {_MOST_IN_A_MIXTURE} more models, as [{{"kernel": "gaussian"}}], each with any '
            f"of {', '.join(OF_ONE_MODEL)}"
        )

    def convert(self, value: object) -> str:
        models = (
            json.loads(super().convert(value).strip() or "[]") if isinstance(value, str) else value
        )
        if not isinstance(models, list | tuple) or len(models) > _MOST_IN_A_MIXTURE:
            raise ValueError
        if not all(isinstance(one, dict) and one.keys() <= {*OF_ONE_MODEL} for one in models):
            raise ValueError
        return super().convert(json.dumps(models, ensure_ascii=False)) if models else ""


def _stating(spec: ModelSpec) -> dict[str, Any]:
    """Return the settings of one Gaussian process, without those that it leaves open."""
    # The first names set the order of the keys in a mixture's JSON.
    names = ("kernel", "trend", "transform", "noise_sd", "log_inputs", "warp", *OF_ONE_MODEL)
    values = {name: getattr(spec, name) for name in names} | {"transform": spec.transform.name}
    return {
        name: [*value] if isinstance(value, tuple) else value
        for name, value in values.items()
        if value not in (None, "", ()) and value is not False
    }


class TableSettings(Settings):
    """Which columns of a table are used, what is assumed of them, and how the band is checked."""

    groups: ClassVar[dict[str, type[Component]]] = {"reading": ReadingSettings}

    x = Names(
        most=MOST_INPUTS, label="Inputs", doc=("The input columns, by name or by number from 1.")
    )
    y = Text(
        default="",
        label="Output",
        doc="The output column, by name or number. By default it is the last one with numbers.",
    )
    categories = Names(
        most=MOST_INPUTS,
        label="Columns of categories",
        doc="Columns whose values are labels, even if they look like numbers.",
    )
    spellings = automatic_choice(
        "Labels such as Aa and AA",
        "This applies to a text file or a workbook. Automatic merges such labels unless their "
        "outputs differ.",
        apart="Are different",
        merged="Are the same",
    )
    coordinates = Names(
        most=2,
        label="Coordinates (blank to go by their names)",
        doc="The inputs towards the east and the north, which are drawn as a map. Use none if no "
        "inputs are spatial.",
    )
    distance = automatic_choice(
        "Distance on the map",
        "Automatic is chordal for inputs that are named as a longitude and a latitude, unless "
        "their length scales are stated. Chordal length scales are in km.",
        planar="Planar",
        chordal="Chordal (longitude, latitude)",
    )
    anisotropy = automatic_choice(
        "Anisotropy",
        "How the length scale depends on the direction on a map. Automatic gives each coordinate "
        "its own, but shares one near a pole or over much of the globe.",
        none="None (one length scale)",
        axes="Along east and north",
        rotated="Rotated (estimate the azimuth)",
    )
    covariates = Names(
        most=MOST_INPUTS,
        label="Covariates in the trend",
        doc="Inputs that enter only the mean, as in kriging with external drift. Each gets a "
        "slope, or an offset for each of its labels.",
    )
    kernel = KernelChoice(
        "The covariance function, as a name or an expression. Any hyperparameter that it leaves "
        "out is estimated, as is each term's weight.",
        flat=False,
    )
    kernel_is_estimate = Flag(
        default=False,
        label="The kernel’s numbers are estimates",
        doc="The hyperparameters written in the kernel stay as the point estimates, and the band "
        "allows for their uncertainty.",
    )
    hyperparameters = automatic_choice(
        "Hyperparameters",
        "Integrating allows for their uncertainty. Automatic does so on up to 600 distinct rows.",
        integrated="Integrate over them",
        fitted="Plug in the estimates",
    )
    likelihood = automatic_choice(
        "Likelihood",
        "How observations scatter about the function. Automatic chooses from the output, and "
        "says why.",
        normal="Normal",
        student_t="Student t (heavy tails)",
        poisson="Poisson (counts)",
        negative_binomial="Negative binomial (counts)",
        binomial="Binomial (yes or no, successes)",
    )
    limits = Ends(
        default=(),
        label="Limits of the output (low,high)",
        doc="A floor and a ceiling, as in 0,10. Either may be blank. A row at one is censored.",
    )
    trials = Text(
        default="",
        label="Column of trials",
        doc="The output is then the number of successes out of so many trials.",
    )
    nu = Optional(
        bounds=(0.3, 50),
        label="Smoothness ν",
        doc="The smoothness of the Matérn or Wendland kernel. With auto, it is the best of five "
        "values by marginal likelihood.",
    )
    length_scale = Numbers(
        (),
        bounds=(1e-100, 1e100),
        most=MOST_INPUTS,
        pairs=False,
        label="Length scales (blank to estimate)",
        doc=(
            "Give one for all inputs or one for each, in their units (days for dates). Give none "
            "to estimate them."
        ),
    )
    noise_sd = Optional(
        bounds=(0, 1e100),
        label="Noise sd",
        doc="The standard deviation of the noise, in the output’s units after any transform. Use "
        "0 for a deterministic simulator.",
    )
    noise_column = Text(
        default="",
        label="Column of noise sds",
        doc="A column with the known standard deviation of each row’s output, in the output’s "
        "units.",
    )
    noise_varies_with = Text(
        default="",
        label="Noise varies with",
        doc=("An input along which the noise level is estimated, for heteroscedastic noise."),
    )
    trend = automatic_choice(
        "Mean",
        "The prior mean function. Automatic takes the linear one if it improves the fit enough "
        "to justify its coefficients.",
        constant="Constant",
        linear="Linear",
    )
    transform = Choice(
        default="none",
        objects={"None": "none", "Logarithm": "log", "Square root": "sqrt", "Logit": "logit"},
        label="Transform of the output",
        doc="The scale on which the model works. Predictions and scores stay in your units.",
    )
    log_inputs = Names(
        most=MOST_INPUTS,
        label="Inputs on a log scale",
        doc="The model sees their logarithms, so their length scales are in decades.",
    )
    warp = Numbers(
        (),
        bounds=(-LARGEST_BEND, LARGEST_BEND),
        most=MOST_INPUTS,
        pairs=False,
        label="Warp of each input (blank for none)",
        doc="A warp above 0 spreads out the input's low values, as a logarithm does. A warp "
        "below 0 spreads out its high ones.",
    )
    adaptive_band = Flag(
        default=False,
        label="Adapt the band to the errors",
        doc="Widen the band where the cross-validation errors are large, and narrow it where "
        "they are small.",
    )
    mixture = Mixture(
        default="",
        label="More models to mix in",
        doc="The settings of further models, as JSON. Predictions are averaged, and disagreement "
        "widens the band.",
    )
    improve = Flag(
        default=False,
        label="Search for a better model",
        doc="Try other models for this use, and report on the best if it is clearly better.",
    )
    solver = automatic_choice(
        "Solver",
        "Automatic is exact up to 5,000 distinct rows. Beyond that, each row is conditioned on "
        "its nearest neighbours.",
        exact="Exact",
        neighbours="Nearest neighbours",
    )
    neighbours = Optional(
        bounds=(1, MOST_NEIGHBOURS),
        label="Neighbours of each row",
        doc="With auto, the number starts at 20 and doubles until that changes little.",
    )
    model = UsersModel(default=None, doc="Your own model, to check in place of gpviz’s.")
    predicted_mean = Text(
        default="",
        label="Column of predicted means",
        doc="What any tool predicted for each row, without having seen that row.",
    )
    predicted_sd = Text(
        default="",
        label="Column of predicted sds",
        doc=("That tool’s predictive standard deviation for a new observation."),
    )
    validation = automatic_choice(
        "What is the model for?",
        "The band is checked for this use. Automatic chooses from your table, and says why.",
        rows="Between my rows",
        groups="A new batch, site or night",
        blocks="A new region",
        forward="The future",
    )
    group = Text(
        default="",
        label="Column of groups (blank to find them)",
        doc="It names each row’s batch, site or night. Without it, close rows form a group.",
    )
    exclude = Numbers(
        (),
        bounds=(1, 2**20),
        most=1000,
        pairs=False,
        label="Lines to leave out",
        doc="The rows to leave out, by their lines in the file, or counted from 1 in a data "
        "frame or an array.",
    )
    holdout = Real(
        0.2,
        bounds=(0, 0.5),
        stops=steps(0, 0.5, 0.05),
        label="Share of rows in the test set",
        doc="The share of the rows that is held out of a second fit, and used to test it.",
    )
    recalibrate = Flag(
        default=False,
        label="Recalibrate the band",
        doc="Scale the band for a new y so that it holds its share of the rows.",
    )
    predict = TableSource(
        default="", doc="A table with the inputs at which to predict. A link cannot set it."
    )
    test = TableSource(
        default="", doc="A table with inputs and outputs, on which to score. A link cannot set it."
    )
    predict_sheet = Text(
        default="",
        label="Sheet to predict at",
        doc="The sheet of the workbook that predict names or, without one, of the table’s own "
        "workbook.",
    )
    test_sheet = Text(
        default="",
        label="Sheet to test on",
        doc="The sheet of the workbook that test names or, without one, of the table’s own "
        "workbook.",
    )
    level = level_parameter("a new observation")
    seed = seed_parameter("the folds, the held-out rows and the order of the rows")

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        given = dict(given or {})
        is_whole = "hyperparameters" not in given and given.keys() >= _ALWAYS_IN_VERSION_1
        version = given.pop("settings_version", 1 if is_whole else SETTINGS_VERSION)
        if version == 1:  # whose models all had normal noise, and plugged their estimates in
            given = {"hyperparameters": "fitted", "likelihood": "normal", **given}
        if version in (1, 2):  # which took a longitude and a latitude as plain numbers
            given = {"distance": "planar", **given}
        elif version != SETTINGS_VERSION:
            raise SettingError(
                f"These settings have the format {shorten(version)}, and this gpviz reads up to "
                f"format {SETTINGS_VERSION}. Upgrade gpviz to use them.",
                "settings_version",
            )
        super().__init__(given)

    @property
    def reading(self) -> Reading:
        """How the file is to be read."""
        return replace(self.parts["reading"].reading, wanted=(*self.x, self.y))

    @property
    def has_predictions(self) -> bool:
        """Whether the table holds another tool's predictions, in place of any model."""
        return bool(self.predicted_mean or self.predicted_sd)

    @property
    def fits_our_model(self) -> bool:
        """Whether it is gpviz's own model that is checked."""
        return self.model is None and not self.has_predictions

    @property
    def searches(self) -> bool:
        """Whether a better model is to be searched for."""
        return self.improve and self.fits_our_model

    def _mixed_in(self) -> list[Self]:
        """Return the settings of each further model of the mixture."""
        plain = dict.fromkeys((*OF_ONE_MODEL, "mixture")) | {"likelihood": self.likelihood}
        models = json.loads(self.mixture) if self.mixture and self.fits_our_model else []
        try:
            return [self.replace(**(plain | one)) for one in models]
        except SettingError as error:
            raise SettingError(f"mixture: {error}", "mixture") from None

    @cached_property
    def spec(self) -> ModelSpec:
        """The model that these settings ask for. A setting that has no effect is not part of it."""
        names = filter(self.applies, (*OF_ONE_MODEL, "adaptive_band", "hyperparameters"))
        stated = {name: getattr(self, name) for name in names}
        may_be_open = ("nu", "noise_sd", "trend", "anisotropy")
        stated |= {name: None for name in may_be_open if stated.get(name) == "auto"}
        stated["transform"] = TRANSFORMS[stated.get("transform", "none")]
        stated["limits"] = limits_of(self.limits) if self.fits_our_model else None
        return ModelSpec(**stated, mixture=tuple(one.spec for one in self._mixed_in()))

    @cached_property
    def analysis(self) -> Analysis:
        """All that the modelling library needs of these settings."""
        alike = ("x", "y", "categories", "spellings", "exclude", "reading", "validation", "seed")
        return Analysis(
            **{name: getattr(self, name) for name in (*alike, *SIDE_COLUMNS)},
            coordinates=self.coordinates,
            distance=self.distance,
            model=self.spec,
            users_model=self.model,
            solver=self.solver if self.fits_our_model else "auto",
            neighbours=None if self.neighbours == "auto" else int(self.neighbours),
        )

    def after(self, search: Search | None) -> Self:
        """Return the settings that give a search's choice, or else the current model, directly."""
        if not self.searches:
            return self
        changes = self.changes_for(search.spec_of(search.chosen)) if search else {"improve": None}
        return self.replace(**changes)

    def changes_for(self, spec: ModelSpec) -> dict[str, Any]:
        """Return the changes that give this model without a search. None stands for a default."""
        changes: dict[str, Any] = {"adaptive_band": spec.adaptive_band, "improve": None}
        if replace(spec, adaptive_band=self.adaptive_band) == self.spec:
            return changes
        mixture = [*map(_stating, spec.mixture)] or None
        changes |= {"mixture": mixture, "limits": spec.limits and written_limits(spec.limits)}
        return dict.fromkeys(OF_ONE_MODEL) | _stating(spec) | changes

    def changes_by(self, choice: LikelihoodChoice | None) -> dict[str, Any]:
        """Return the changes that state what `likelihood=auto` has chosen."""
        changes = {**choice.changes} if choice else {}
        if "limits" in changes:
            changes["limits"] = written_limits(changes["limits"])
        if "transform" in changes:
            changes["transform"] = changes["transform"].name
        return changes

    @property
    def ruled_out(self) -> tuple[str, ...]:
        """The settings that cannot go with the likelihood."""
        is_implied = self.trials and self.likelihood == "auto"
        return _RULED_OUT.get("binomial" if is_implied else self.likelihood, ())

    def _check_likelihood(self) -> None:
        for name in self.ruled_out:
            if getattr(self, name) != self.parameter(name).default:
                cause = "trials" if self.likelihood == "auto" else f"likelihood={self.likelihood}"
                raise SettingError(
                    f"{name} cannot go with {cause}. Put {name} back to its default, or choose "
                    "another likelihood.",
                    name,
                )
        own = self.likelihood in DISCRETE, self.likelihood == "binomial"
        if any(
            (one.likelihood in DISCRETE, one.likelihood == "binomial") != own
            for one in self._mixed_in()
        ):
            raise SettingError("mixture: all its models must be for one kind of output.", "mixture")

    def applies(self, name: str) -> bool:
        if name in _OF_OUR_MODEL and not self.fits_our_model:
            return False
        if name in _NEED_A_MODEL and self.has_predictions:
            return False
        if name == "model":
            return self.model is not None
        if name == "kernel_is_estimate":
            return self.kernel not in [*known_kernels()] and self.hyperparameters != "fitted"
        if name == "neighbours":
            return self.solver != "exact"
        if name == "group":
            return self.validation in ("auto", "groups")
        if name in ("nu", "length_scale"):  # an expression holds its own
            return is_a_name_with(self.kernel, name)
        return True

    def check(self) -> None:
        if self.applies("nu") and self.nu != "auto":
            low, high = known_kernels()[self.kernel].parameters()["nu"].bounds
            if not low <= self.nu <= high:
                raise SettingError(f"nu must be from {low:g} to {high:g} for this kernel.", "nu")
        if self.neighbours != "auto" and self.neighbours % 1:
            raise SettingError("neighbours must be auto or a whole number.", "neighbours")
        if self.noise_varies_with and self.noise_sd != "auto":
            raise SettingError(
                "noise_varies_with estimates the noise, so noise_sd must be auto.",
                "noise_varies_with",
            )
        if self.noise_column and (self.noise_varies_with or self.noise_sd != "auto"):
            raise SettingError(
                "noise_column states the noise, so noise_sd must be auto and noise_varies_with "
                "blank.",
                "noise_column",
            )
        if self.noise_column and self.adaptive_band:
            raise SettingError(
                "noise_column states each row’s noise, so adaptive_band must be off.",
                "adaptive_band",
            )
        if self.improve and self.model is not None:
            raise SettingError(
                "improve searches among gpviz’s own models, so leave model out. Give both runs the "
                "same test table to compare them.",
                "improve",
            )
        if self.fits_our_model:
            self._check_likelihood()
        elif self.trials:
            raise SettingError("trials needs gpviz’s own model.", "trials")
        if self.has_predictions and self.model is not None:
            raise SettingError("Give a model or its predictions’ columns, and not both.", "model")


def predictor_of(
    model: Forecaster, table: Table, settings: TableSettings, factor: float, search: Search | None
) -> Predictor:
    """Wrap a fitted model together with the settings that give it again."""
    kept = (*OF_A_STORED_MODEL, "validation", "level", "seed")
    stated = {name: value for name, value in settings.in_effect().items() if name in kept}
    description = search.winner.words if search and search.winner else ""
    return Predictor.of(model, table, settings.analysis, stated, factor, description)
