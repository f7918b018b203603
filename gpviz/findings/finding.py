"""What a check reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gpviz.checks.scores import Score


@dataclass(frozen=True)
class Finding:
    """One likely fault of a model: its kind, a message for the user, and any remedy."""

    kind: str
    message: str
    remedy: Mapping[str, object] = field(default_factory=dict)  # the settings that would mend it
    action: str = ""  # the same in a few words
    advice: str = ""  # what to do, in a sentence
    period: float | None = None  # of a finding that has one, in its input's units
    score: Score | None = None  # of the remedy's model, against the present one
    verdict: str = ""  # that follows from it, whatever the errors are
    coverage: float | None = None  # of the band that the user gets, if it is not the model's
