"""One page of a static site: a lesson or a single scene, with all that its controls can show."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from cachetools import LRUCache

from gpviz.execution.job import Done, Job
from gpviz.progress import step
from gpviz.shell.lessons.choices import choice_slots
from gpviz.shell.lessons.lesson import Lesson, LessonPlace, Stage, computing
from gpviz.shell.lessons.library import missing_plot
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.scene_file import Scene
from gpviz.shell.site.grid import Budget, Grid, GridPlan, compute_grid

_KEPT_JOBS = 400


@dataclass(frozen=True)
class Unit:
    """A page's grids, and its `places`, each of which names a grid and one of that's scenes."""

    title: str
    grids: list[Grid]
    places: list[dict[str, Any]]  # as `site.js` reads them
    notes: list[str] = field(default_factory=list)  # for the teacher


def scene_unit(title: str, plan: GridPlan) -> Unit:
    """Compute the page of a scene that is in no lesson."""
    return Unit(title, [compute_grid(plan, LRUCache(_KEPT_JOBS))], [{"grid": 0, "scene": 0}])


def _words(place: LessonPlace, before: LessonPlace | None) -> dict[str, Any]:
    choices = (None, *range(len(place.step.choices)))
    return {
        "step": place.number,
        "revealed": place.revealed,
        "slots": place.slots("site"),
        "choosing": [choice_slots(place, "site", chosen) for chosen in choices],
        "forward": place.forward,
        "continues": bool(before and place.stage.continues(before.stage)),
    }


def plan_of(stage: Stage, scene: Scene, budget: Budget) -> GridPlan:
    """Plan the grid of a scene, with the controls and plots of a lesson's step."""
    controls = tuple(dict.fromkeys(stage.names("controls")))
    prepared = {name: values for name in controls if (values := stage.prepared(name))}
    return GridPlan([scene], controls, stage.names("plots"), stage.asides, prepared, budget)


def _without_controls(plan: GridPlan) -> GridPlan:
    """Return what must be equal for two plans to share a grid."""
    scene = plan.scenes[0]
    fixed = {name: value for name, value in scene.settings.items() if name not in plan.controls}
    return replace(plan, scenes=[replace(scene, settings=fixed)])


def lesson_unit(lesson: Lesson, budget: Budget, own: Mapping[int, GridPlan] | None = None) -> Unit:
    """Compute a lesson's page. A place may have its `own` plan instead, by its index.

    It raises a `LessonError` if a scene cannot be shown as the lesson wrote it.
    """
    plans: list[GridPlan] = []
    stages: list[Stage] = []
    places = []
    for index, (before, place) in enumerate(
        zip([None, *lesson.places], lesson.places, strict=False)
    ):
        plan = (own or {}).get(index) or plan_of(place.stage, place.stage.scene, budget)
        alike = [*map(_without_controls, plans), _without_controls(plan)].index(
            _without_controls(plan)
        )
        if alike == len(plans):
            plans.append(plan)
            stages.append(place.stage)
        elif plan.scenes[0] not in plans[alike].scenes:
            plans[alike] = replace(plans[alike], scenes=[*plans[alike].scenes, *plan.scenes])
        scene = plans[alike].scenes.index(plan.scenes[0])
        places.append({"grid": alike, "scene": scene, **_words(place, before)})
    done: LRUCache[Job, Done] = LRUCache(_KEPT_JOBS)
    grids: list[Grid] = []
    notes = []
    # Reveal may only uncover the truth, and the sliders must then be able to stay where they are.
    uncovers = {
        one["grid"]: last["grid"]
        for last, one in pairwise(places)
        if one["continues"] and one["grid"] > last["grid"]
    }
    for index, (plan, stage) in enumerate(zip(plans, stages, strict=True)):
        with step(f"Scene {index + 1} of {len(plans)}", index, len(plans)):
            if index in uncovers:
                plan = replace(plan, prepared={**plan.prepared, **grids[uncovers[index]].stops})
            with computing(stage, lesson.path):
                grids.append(compute_grid(plan, done))
        (screen := OffScreen(plan.scenes[0], plan.plots, done=done)).tiles()
        if mistake := missing_plot(stage, screen.page.cards.offered, lesson.path):
            raise mistake
        notes += [
            f"{lesson.path}:{stage.line_of('controls')}: The control {name} is left out, since no "
            f"second value could be computed for it. Give it some, as in prepared.{name}: A | B"
            for name in grids[-1].left_out
        ]
    return Unit(lesson.title, grids, places, notes)
