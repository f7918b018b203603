from types import SimpleNamespace

import numpy as np
import pytest

from gpviz.execution import running
from gpviz.execution.job import Done, Job, Outline, Partial
from gpviz.studies.explore.length_scales import sweep_length_scales
from gpviz.studies.explore.settings import ExploreSettings


@pytest.mark.parametrize(
    ("seconds_each", "sent"),
    [(0.01, []), (0.03, [4]), (0.06, [4, 9]), (0.3, [*range(1, 11)])],
)
def test_an_outline_is_sent_early_unless_the_work_is_quick(monkeypatch, seconds_each, sent):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(running, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def ten_results(_):
        for count in range(1, 11):
            clock.now += seconds_each
            yield Outline() if count == 4 else count

    events = []
    assert running.run(lambda: Job(ten_results, 0, 0), events.append, lambda: False) == Done(10)
    assert [event.count for event in events if isinstance(event, Partial)] == sent


def test_the_outline_of_a_sweep_spans_its_range_with_final_values():
    sweeps = [*sweep_length_scales(ExploreSettings())]
    (outline,) = (sweep for sweep in sweeps if isinstance(sweep, Outline))
    final = dict(zip(sweeps[-1].length_scale, sweeps[-1].values["ml"], strict=True))
    known = np.flatnonzero(np.isfinite(outline.values["ml"]))
    assert known.tolist() == [*range(0, len(outline.length_scale), 4)]
    assert known[-1] == len(outline.length_scale) - 1
    assert [final[at] for at in outline.length_scale[known]] == [*outline.values["ml"][known]]
