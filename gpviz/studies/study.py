"""What a study is: settings in, a few jobs, and a frozen result out."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpviz.execution.job import Job
from gpviz.settings.base import Settings

_NULL_NOTE = (
    "A null stands for a value that does not exist (such as 0/0, or σ_CV of one point), is "
    "infinite or beyond the range of float64, or was too costly to get exactly."
)


def has_no_number(value: Any) -> bool:
    if isinstance(value, Mapping | list | tuple):
        return any(map(has_no_number, value.values() if isinstance(value, Mapping) else value))
    return isinstance(value, float | np.ndarray) and not np.isfinite(value).all()


def _plain(value: Any) -> Any:
    """As JSON would hold it. What is not a finite number becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Result(Mapping[str, Any]):
    """A study's values, read-only, by key or as attributes."""

    __slots__ = ("_values",)

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = _plain(values)

    def __getitem__(self, key: str) -> Any:
        return _plain(self._values[key])  # a copy

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._values:
            raise AttributeError(f"The result has no value {name!r}.")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Result({self._values!r})"

    def to_json(self) -> str:
        return json.dumps(self._values, allow_nan=False)


Maker = Callable[..., Result]  # from the values, the settings and the parts


def plain_result(values: Mapping[str, Any], *_: Any) -> Result:
    return Result(values)


class Interrupted(KeyboardInterrupt):
    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def key_of(settings: Settings, *ignored: str) -> dict[str, Any]:
    """For a job's key: the settings in effect, but for those that cannot change its result."""
    return {name: value for name, value in settings.in_effect().items() if name not in ignored}


def job_of(function: Callable[[Any], Iterator[Any]], settings: Settings, *ignored: str) -> Job:
    return Job(function, tuple(key_of(settings, *ignored).items()), settings)


@dataclass(frozen=True)
class Study:
    question: str  # that it answers
    settings: type[Settings]
    jobs: Callable[[Any], dict[str, Job]]  # by the name of the part that each computes
    summarize: Callable[[Any, Mapping[str, Any]], dict[str, Any]]

    def run(self, settings: Settings, make: Maker = plain_result) -> Result:
        """Here and now."""
        jobs = self.jobs(settings)
        parts: dict[str, Any] = {}
        try:
            for name, job in jobs.items():
                for parts[name] in job.results():
                    pass
        except KeyboardInterrupt:
            if not any(jobs[name].replicated for name in parts):
                raise
            note = "The run was interrupted, so this is over the replicates that had finished."
            raise Interrupted(Result(self._values(settings, parts, note))) from None
        return make(self._values(settings, parts), settings, parts)

    def _values(self, settings: Settings, parts: Mapping[str, Any], *notes: str) -> dict[str, Any]:
        in_effect, values = settings.in_effect(), self.summarize(settings, parts)
        unused = [
            f"{name} has no effect with these settings."
            for name in settings.given
            if name not in in_effect
        ]
        own = values.pop("notes", ()) or [_NULL_NOTE] * has_no_number(values)
        every = dict.fromkeys([*notes, *unused, *own])
        return {**values, "notes": list(every), "settings": in_effect}
