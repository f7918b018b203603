"""What the page for a visitor's table has on view."""

import json
from collections.abc import Mapping

from gpviz.errors import SettingError
from gpviz.settings.base import Settings
from gpviz.settings.parameters import Choice, Flag, Real, Text, Whole

# The settings of a question that could quote the table, and that suit only one table.
OF_ONE_TABLE = ("ranges", "above", "below")
_ASKED_BY = {  # the settings of the view Answers, each with the questions that it applies to
    "question": ("inputs", "probability", "total", "suggest"),
    "ranges": ("inputs", "probability", "total", "suggest"),
    "above": ("probability",),
    "below": ("probability",),
    "about": ("probability", "total"),
    "goal": ("suggest",),
    "batch": ("suggest",),
}
_ANY_NUMBER = Real(0, bounds=(-1e100, 1e100), stops=())


class Limit(Text):
    """A number, or a blank for none."""

    __slots__ = ()

    def allowed(self) -> str:
        return "a number such as 2.5, or blank"

    def convert(self, value: object) -> str:
        text = super().convert(value).strip().replace("−", "-")
        return super().convert(_ANY_NUMBER.convert(text)) if text else ""


class Ranges(Text):
    """A mapping from the names of inputs to texts, which is kept as JSON."""

    __slots__ = ()

    def allowed(self) -> str:
        return 'a text for each input that is not to span the data, as in {"load": "2 to 5"}'

    def convert(self, value: object) -> str:
        if isinstance(value, str):
            value = json.loads(super().convert(value).strip() or "{}")
        if not isinstance(value, Mapping):
            raise ValueError
        texts = {str(name): Text.convert(self, text).strip() for name, text in value.items()}
        texts = {name: text for name, text in texts.items() if text}
        return super().convert(json.dumps(texts, ensure_ascii=False)) if texts else ""


class DiagnoseView(Settings):
    """The settings that change only what the page shows."""

    report_view = Choice(
        default="fit",
        objects={
            "Table": "table",
            "Fit": "fit",
            "Use": "use",
            "Checks": "checks",
            "By input": "inputs",
            "Model": "model",
            "Improve": "improve",
            "Answers": "answers",
        },
        doc="The view of the report to show.",
    )
    plug_in_band = Flag(
        default=False,
        label="Plug-in band",
        doc="Overlay the band that takes the estimated hyperparameters as known.",
    )
    candidate = Whole(
        0,
        bounds=(0, 99),
        stops=(),
        label="Candidate on view",
        doc="The number of a search’s candidate, or 0 for the one that it chose.",
    )
    question = Choice(
        default="inputs",
        objects={
            "Which inputs matter": "inputs",
            "Passing a limit": "probability",
            "Mean and total": "total",
            "Where to measure next": "suggest",
        },
        label="Question",
        doc="The question that the view Answers asks of the model.",
    )
    ranges = Ranges(
        default="",
        doc="A mapping from the names of inputs to texts such as “1 to 2” or “1.5 ± 0.1”, which "
        "say how they vary in that question.",
    )
    above = Limit(
        default="",
        label="The output is above",
        doc="The limit that the output is to exceed. With both, it is to lie between them.",
    )
    below = Limit(
        default="",
        label="The output is below",
        doc="The limit that the output is to stay under.",
    )
    about = Choice(
        default="observations",
        objects={"New observations, with noise": "observations", "The function itself": "function"},
        label="Ask about",
        doc="Whether the answer is about new observations or about the function. Under a "
        "transform, the function is the observations’ median.",
    )
    goal = Choice(
        default="learn",
        objects={
            "Reduce the uncertainty": "learn",
            "Find the maximum": "maximize",
            "Find the minimum": "minimize",
        },
        label="Goal",
        doc="The rows are chosen by variance reduction or, for an optimum, by expected "
        "improvement.",
    )
    batch = Whole(
        5,
        bounds=(1, 50),
        stops=(1, 2, 3, 5, 10, 20, 50),
        label="Rows to suggest",
        doc="Each is chosen as if those before it had been measured.",
    )

    @property
    def range_texts(self) -> dict[str, str]:
        """The mapping in `ranges`."""
        return json.loads(self.ranges or "{}")

    @property
    def asked(self) -> dict[str, object]:
        """The settings of the question that is on view, if one is."""
        if self.report_view != "answers":
            return {}
        return {name: getattr(self, name) for name, by in _ASKED_BY.items() if self.question in by}

    @property
    def lacks_a_limit(self) -> bool:
        """Whether a probability is asked for, and no limit is stated yet."""
        return self.question == "probability" and not (self.above or self.below)

    @property
    def event_words(self) -> str:
        """The limits that are to be passed, as words that can follow "is"."""
        if self.above and self.below:
            return f"between {self.above} and {self.below}"
        return f"above {self.above}" if self.above else f"below {self.below}"

    def applies(self, name: str) -> bool:
        if name not in _ASKED_BY or name in self.asked:
            return True
        return getattr(self, name) != self.parameter(name).default  # a reload is to keep that

    def check(self) -> None:
        if self.above and self.below and float(self.above) >= float(self.below):
            raise SettingError(
                f"No output is both above {self.above} and below {self.below}. Swap the two "
                "limits, or clear one of them.",
                "above",
                "below",
            )
