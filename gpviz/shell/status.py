"""The messages and the progress bar that float over a page."""

from collections.abc import Sequence

from gpviz.figures.markup import button, prose
from gpviz.progress import Progress
from gpviz.shell.page import Page
from gpviz.shell.scheduler import Scheduler


def failures_of(page: Page) -> list[str]:
    parts = page.scheduler.parts.items()
    return [
        *dict.fromkeys(page.explain(k, part.failure.message) for k, part in parts if part.failure)
    ]


def _problem(problems: Sequence[str], buttons: str) -> str:
    text = "".join(f"<p>{prose(problem)}</p>" for problem in problems)
    return text and f'<div class="problem" role="alert">{text}</div>{buttons}'


def _message(page: Page) -> str:
    failed = [part for part in page.scheduler.parts.values() if part.failure]
    problems = [*page.problems, *failures_of(page)]
    if any(part.value is not None for part in failed):
        problems.append("The faded plots show the last settings that worked.")
    retry = button("Try again", "resume") * any(p.failure and p.failure.may_pass for p in failed)
    close = button("Close", "dismiss")
    notice = page.notice and f"<p>{prose(page.notice)}</p>{close}"
    return _problem(problems, retry + close * bool(page.problems)) or notice


def _work(scheduler: Scheduler, at_least: Progress | None = None) -> tuple[str, str]:
    if scheduler.stopped:
        return "Stopped. Plots may be unfinished; faded ones are old.", button("Resume", "resume")
    if (progress := scheduler.progress or at_least) is None:
        return "", ""
    value = "" if progress.fraction is None else f' value="{progress.fraction:.2f}"'
    bar = f'<progress aria-label="Progress"{value}></progress>'
    return f"{prose(progress.message)} {bar}", button("Stop", "stop")


def status_slots(page: Page | None, exports: Scheduler, problems: Sequence[str]) -> dict[str, str]:
    """`problems` are for when there is no page."""
    if page is None:
        return {"message": _problem(problems, button("Close", "dismiss")), "work": "", "stop": ""}
    # The button has a slot of its own: were it redrawn with the bar, clicks would get lost.
    work, stop = (
        _work(exports, Progress("Making the file")) if exports.busy else _work(page.scheduler)
    )
    return {"message": _message(page), "work": work, "stop": stop}
