"""The messages and the progress bar that float over a page."""

from collections.abc import Sequence

from gpviz.figures.markup import Slots, button, prose
from gpviz.progress import Progress
from gpviz.shell.page import Page
from gpviz.shell.scheduler import Scheduler


def failures_of(page: Page) -> list[str]:
    """Return the messages of the page's failed jobs, each once."""
    messages = (
        page.explain(name, part.failure.message)
        for name, part in page.scheduler.parts.items()
        if part.failure
    )
    return list(dict.fromkeys(messages))


def _problem(problems: Sequence[str], buttons: str) -> str:
    text = "".join(f"<p>{prose(problem)}</p>" for problem in problems)
    return f'<div class="problem" role="alert">{text}</div>{buttons}' if text else ""


def _message(page: Page, question: str) -> str:
    failed = [part for part in page.scheduler.parts.values() if part.failure]
    problems = [*page.problems, *failures_of(page)]
    if any(part.value is not None and not part.current for part in failed):
        problems.append("The faded plots show the last settings that worked.")
    close = (button(*page.offer) if page.offer else "") + button("Close", "dismiss")
    if not problems:
        return f"<p>{prose(page.notice)}</p>{close}" if page.notice else question
    offers = dict.fromkeys(one for part in failed if part.failure for one in part.failure.offers)
    buttons = [button(*offer) for offer in offers]
    if any(part.failure and part.failure.may_pass for part in failed):
        buttons.append(button("Try again", "resume"))
    if page.problems:
        buttons.append(close)
    return _problem(problems, "".join(buttons))


def roughly(seconds: float) -> str:
    """Put an estimate of a time into words, with no more digits than it deserves.

    >>> [roughly(seconds) for seconds in (2, 43, 70, 200, 2900, 68_000, 400_000)]
    ['5 s', '45 s', '70 s', '3 minutes', '50 minutes', '19 hours', '5 days']
    """
    for unit, length, least in (("days", 86_400, 2), ("hours", 3600, 1.5), ("minutes", 60, 1.5)):
        if (count := seconds / length) >= least:
            return f"{round(count) if count < 20 else 5 * round(count / 5)} {unit}"
    return f"{5 * max(round(seconds / 5), 1)} s"


def _work(scheduler: Scheduler, at_least: Progress | None = None) -> tuple[str, str]:
    if scheduler.stopped:
        return "Stopped. Plots may be unfinished; faded ones are old.", button("Resume", "resume")
    if scheduler.held and not scheduler.busy:
        time = f"roughly {roughly(scheduler.held)}" if scheduler.held >= 90 else "over a minute"
        return f"This would take {time}, so it waits for your click.", button("Start", "start")
    outlook = scheduler.outlook
    progress = scheduler.progress or at_least
    if outlook.place:
        text = f"Waiting for a worker: number {outlook.place} in the queue"
    elif progress and outlook.seconds_left is not None:
        text = f"{prose(progress.message)} · about {roughly(outlook.seconds_left)} left"
    elif progress:
        text = prose(progress.message)
    else:
        return "", ""
    value = (
        f' value="{progress.fraction:.2f}"' if progress and progress.fraction is not None else ""
    )
    return f'{text} <progress aria-label="Progress"{value}></progress>', button("Stop", "stop")


def status_slots(
    page: Page | None, exports: Scheduler, problems: Sequence[str], question: str = ""
) -> Slots:
    """Return the message, the progress bar and its button.

    `problems` are the start page's. The HTML of a `question` is shown if there is no other message.
    """
    if page is None:
        return {"message": _problem(problems, button("Close", "dismiss")), "work": "", "stop": ""}
    # The button has a slot of its own: were it redrawn with the bar, clicks would get lost.
    if exports.busy:
        work, stop = _work(exports, Progress("Making the file"))
    elif page.uploads.scheduler.busy:
        work, stop = _work(page.uploads.scheduler, Progress("Reading the file"))
    else:
        work, stop = _work(page.scheduler)
    return {"message": _message(page, question), "work": work, "stop": stop}
