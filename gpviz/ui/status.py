"""The messages and the progress bar that float over a page."""

from collections.abc import Callable, Sequence

from gpviz.ui.live import button, prose
from gpviz.ui.scheduler import Scheduler

Explain = Callable[[str, str], str]  # from a part's name and its failure


def _message(scheduler: Scheduler, refusals: Sequence[str], notice: str, explain: Explain) -> str:
    failed = {name: part.failure for name, part in scheduler.parts.items() if part.failure}
    failures = list(dict.fromkeys(explain(name, f.message) for name, f in failed.items()))
    if any(scheduler.parts[name].value is not None for name in failed):
        failures.append("The faded plots show the last settings that worked.")
    if problems := [*refusals, *failures]:
        text = "".join(f"<p>{prose(problem)}</p>" for problem in problems)
        retry = button("Try again", "resume") * any(f.may_pass for f in failed.values())
        close = button("Close", "dismiss") * bool(refusals)
        return f'<div class="problem" role="alert">{text}</div>{retry}{close}'
    return notice and f"<p>{prose(notice)}</p>{button('Close', 'dismiss')}"


def _work(scheduler: Scheduler) -> tuple[str, str]:
    if scheduler.stopped:
        return "Stopped. Plots may be unfinished; faded ones are old.", button("Resume", "resume")
    if (progress := scheduler.progress) is None:
        return "", ""
    value = "" if progress.fraction is None else f' value="{progress.fraction:.2f}"'
    bar = f'<progress aria-label="Progress"{value}></progress>'
    return f"{prose(progress.message)} {bar}", button("Stop", "stop")


def status_slots(
    scheduler: Scheduler, refusals: Sequence[str], notice: str, explain: Explain
) -> dict[str, str]:
    # The button has a slot of its own: were it redrawn with the bar, clicks would get lost.
    work, stop = _work(scheduler)
    return {"message": _message(scheduler, refusals, notice, explain), "work": work, "stop": stop}
