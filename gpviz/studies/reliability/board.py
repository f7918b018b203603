"""The headline, the plots and the reading of `reliability`."""

from gpviz.execution.job import Part, Parts
from gpviz.figures.board import Board
from gpviz.figures.markup import Slots, prose
from gpviz.figures.text import number
from gpviz.figures.verdict import NO_RESULT_YET, badge
from gpviz.gp.variance_rules import normal_threshold
from gpviz.kernels.matern import Matern
from gpviz.studies.reliability.figures import (
    COMPARED,
    WORST,
    compared_frame,
    nugget_name,
    worst_frame,
)
from gpviz.studies.reliability.settings import PUBLISHED_JITTER, RULE_NAMES, ReliabilitySettings
from gpviz.studies.reliability.study import published_slope
from gpviz.studies.reliability.verdict import Verdict
from gpviz.studies.reliability.view import ReliabilityView, scenes_of
from gpviz.studies.scenes.theory import obstacle_in_the_fit
from gpviz.worlds.targets.kernel_integral import KernelIntegral

# Each verdict's colour on the banner, and its meaning.
_BADGES = {
    "reliable": ("honest", "The band keeps up with the error."),
    "unreliable": ("overconfident", "The error outgrows the band."),
    "undecided": ("undecided", "There is no clear trend."),
}
_EXAMPLE = (
    "<p><b>The example.</b> Wang adds a jitter (a nugget of 10⁻⁸), and the ratio rises. Without it "
    "the ratio falls, so in this example the rise comes from the jitter.</p>"
)
_OTHER_SCENE = (
    "<p><b>The upper row</b> is about one fixed function, and not the paper’s example.</p>"
)
_THEOREM = (
    "<p><b>Theorem 3.1 stands.</b> It is about the worst function for each n, of which one fixed "
    "function says nothing. The lower row builds that function: a bump that is 0 at every point "
    "hides in a gap, and σ<sub>ML</sub> shrinks as if it were not there.</p><p>The function "
    "changes with n. It does not show that any one function fails at every n.</p>"
)
_REGULAR = (
    "<p><b>Theorem 3.3.</b> The upper row’s function is very regular: it is in the range of the "
    "kernel’s integral operator. For such a function, Wang proves that the norm rule’s worst "
    "standard score stays bounded as n grows. {caveat}</p>"
)
_NOT_COVERED = (
    "<p>It gives no rate here, since it needs a finite ν, evenly spread points and p above 2.</p>"
)


def draw(board: Board, settings: ReliabilitySettings, view: ReliabilityView, parts: Parts) -> None:
    """Put the texts and the plots of this view on the board."""
    own = parts["ratios"]
    other = parts["other"]
    worst = parts["worst"]
    other_scene = scenes_of(settings, view)["other"]
    slopes = [*dict.fromkeys([_slope(settings, own), _slope(other_scene, other)])]
    if board.is_final and not other.current:
        del slopes[1:]
    board.text("headline", "banner", _banner(settings, slopes, parts), not own.current)
    beside = other.current_value if len(slopes) > 1 else None
    # Theorem 3.3 is about the worst score, and the coverage of so regular a target says little.
    regular = isinstance(settings.the_target, KernelIntegral)
    for name in ("ratio", "max_score" if regular else "coverage", "width"):
        board.plot(COMPARED[name], 4, own, compared_frame, name, own.value, beside, settings.level)
    threshold = normal_threshold(settings.level)
    rate = _theorems_rate(settings)
    for name, layout in WORST.items():
        board.plot(layout, 4, worst, worst_frame, name, worst.value, threshold, rate)
    board.text("reading", "sheet", _reading(settings, other_scene), False, 4)


def result_views(
    settings: ReliabilitySettings,
) -> dict[str, tuple[ReliabilitySettings, ReliabilityView]]:
    """Return the views whose plots a result offers."""
    return {"ratios": (settings, ReliabilityView())}


def _slope(scene: ReliabilitySettings, part: Part) -> str:
    found = part.value.growth.slope(f"{scene.variance_rule}_ratio") if part.current else None
    stand_in = "missing" if part.finished else "…"
    value = stand_in if found is None else number(round(found, 3), 6)
    text = f"<b>{value}</b> with {nugget_name(scene.regularization.nugget)}"
    if published := published_slope(scene):
        text += f" (Wang: <b>{published}</b>)"
    return text


def _verdict(settings: ReliabilitySettings, part: Part) -> Verdict | None:
    return part.value.verdicts.get(settings.variance_rule) if part.current else None


def _verdicts_in_words(settings: ReliabilitySettings, parts: Parts) -> str:
    """Give the reason for the scene's own verdict, and the words for the other two scenes."""
    own, other, worst = (_verdict(settings, parts[name]) for name in ("ratios", "other", "worst"))
    if own is None:
        return "The verdict comes when every size is done."
    sentences = [prose(own.reason)]
    if other and (nugget := parts["other"].value.nugget) != parts["ratios"].value.nugget:
        sentences.append(f"With {nugget_name(nugget)}, the verdict is <b>{other.word}</b>.")
    if worst:
        sentences.append(f"In the worst case it is <b>{worst.word}</b>.")
    return " ".join(sentences)


def _notes(settings: ReliabilitySettings, parts: Parts) -> list[str]:
    own, other = (parts[name].current_value for name in ("ratios", "other"))
    notes = [
        f"The ratio is the mean of (error / full width)<sup>{number(settings.power)}</sup> "
        f"over {settings.test_points} Halton points. Slopes are on log-log axes."
    ]
    if own and own.constant_sd:
        notes.append(f"The constant rule takes σ = {number(own.constant_sd, 4)}.")
    own_notes = own.growth.notes if own else ()
    notes += map(prose, own_notes)
    if other and (more := [note for note in other.growth.notes if note not in own_notes]):
        notes.append(prose(f"With {nugget_name(other.nugget)}: {' '.join(more)}"))
    return notes


def _banner(settings: ReliabilitySettings, slopes: list[str], parts: Parts) -> Slots:
    rule = RULE_NAMES[settings.variance_rule]
    shown = NO_RESULT_YET["verdict"]
    if verdict := _verdict(settings, parts["ratios"]):
        look, meaning = _BADGES[verdict.word]
        shown = badge(look, verdict.word, meaning)
    return {
        "verdict": shown,
        "summary": f"Under the {rule} rule the ratio’s slope is {', and '.join(slopes)}.",
        "theory": _verdicts_in_words(settings, parts),
        "notes": " ".join(_notes(settings, parts)),
    }


def _theorems_rate(settings: ReliabilitySettings) -> float | None:
    covered = settings.the_kernel.smoothness is not None and settings.the_design.quasi_uniform
    return settings.power / 2 - 1 if covered and settings.power > 2 else None


def _on_a_regular_target(settings: ReliabilitySettings) -> str:
    """State Theorem 3.3, with the first of its conditions that the scene fails."""
    obstacle = obstacle_in_the_fit(settings)
    kernel = settings.the_kernel
    if kernel.smoothness is None or not isinstance(next(kernel.leaves()), Matern):
        obstacle = "it is for a single Matérn kernel"
    elif not settings.the_design.quasi_uniform:
        obstacle = "it needs evenly spread points"
    caveat = (
        f"The theorem does not cover this scene, because {obstacle}."
        if obstacle
        else "It may also fall."
    )
    return _REGULAR.format(caveat=caveat)


def _reading(settings: ReliabilitySettings, other_scene: ReliabilitySettings) -> Slots:
    nuggets = {settings.regularization.nugget, other_scene.regularization.nugget}
    paragraphs = []
    if settings.is_the_papers and nuggets == {0, PUBLISHED_JITTER}:
        paragraphs.append(_EXAMPLE)
    elif isinstance(settings.the_target, KernelIntegral):
        paragraphs.append(_on_a_regular_target(settings))
    elif not settings.the_target.adapts:
        paragraphs.append(_OTHER_SCENE)
    paragraphs.append(_THEOREM)
    if _theorems_rate(settings) is None:
        paragraphs.append(_NOT_COVERED)
    return {"title": "<h2>What this shows</h2>", "text": "".join(paragraphs)}
