"""Editing a kernel whose length scale is estimated starts from the estimate."""

import pytest

import gpviz
from tests.shell.test_kernel_builder import ask, link, opened

pytestmark = pytest.mark.slow
SCENE = {"target": "season", "kernel": "matern", "nu": 1.5, "n": 24, "length_scale_rule": "ml"}
SCENE |= {"design": "grid", "sweep_budget": 0}
QUICK = {"explore": {"lower_plots": "kernel"}, "rates": {"compare_nu": ""}}


def fitted(page, **more):
    query = {name: str(value) for name, value in (SCENE | more).items()}
    desk, builder = opened(page=page, **query, **QUICK[page])
    desk.work()
    return desk, builder


@pytest.mark.parametrize("page", ["explore", "rates"])
def test_an_added_term_leaves_the_length_scale_in_use(page):
    estimate = gpviz.run("explore", **SCENE).length_scale
    assert estimate < 0.1
    desk, builder = fitted(page)
    assert builder.text == f"matern(nu=1.5, length_scale={estimate})"
    ask(builder, add="linear")
    assert link(desk, "kernel") == [f"matern(nu=1.5, length_scale={estimate}) + linear"]
    assert "no longer estimated" in desk.page.notice


def test_an_edit_that_keeps_the_rule_does_not_store_the_estimate():
    desk, builder = fitted("explore", length_scale=0.5)
    ask(builder, 0, 0, name="nu", value=2.5, entry=None)
    assert (desk.page.settings.the_kernel.length_scale, link(desk, "nu")) == (0.5, [2.5])
    assert desk.page.notice == ""
