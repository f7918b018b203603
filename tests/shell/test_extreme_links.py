"""Whatever a link holds, the server gives a page and leaves the work to its workers."""

import pytest

from gpviz.settings.component import Family
from gpviz.settings.parameters import LONGEST_TEXT, Numbers, Text, to_text
from gpviz.shell.offscreen import OffScreen
from gpviz.shell.pages import PAGES, scene_of_link

pytestmark = pytest.mark.few_draws

ABSURD = ("1e308", "-1e308", "9" * 5000, "nan", "[" * 5000, "1," * 15000, "9**9**9**9")


def largest(parameter):
    if isinstance(parameter, Numbers):
        return ",".join([to_text(parameter.bounds[1])] * parameter.most)
    if isinstance(parameter, Text):
        return "x+" * (LONGEST_TEXT // 2 - 1) + "x"
    return to_text(parameter.bounds[1]) if getattr(parameter, "bounds", None) else "true"


def extreme_links(key):
    page = PAGES[key]
    families = {k: v for k, v in page.vocabulary().items() if isinstance(v, Family)}
    choices = [{k: str(member)} for k, family in families.items() for member in family.members]
    for chosen in choices or [{}]:
        settings = page.read(scene_of_link({"page": key, **chosen})[0].settings)[0]
        own = {name: settings.parameter(name) for name in settings.vocabulary()}
        yield {**{k: largest(v) for k, v in {**page.vocabulary(), **own}.items()}, **chosen}
    yield from (dict.fromkeys(page.vocabulary(), value) for value in ABSURD)
    yield {f"unknown{i}": "1" for i in range(5000)}


@pytest.mark.slow
@pytest.mark.parametrize("key", PAGES)
def test_an_extreme_link_gives_a_page_and_a_few_short_messages(key):
    screen = OffScreen(scene_of_link({"page": key})[0])
    for query in extreme_links(key):
        scene, problems = scene_of_link({**query, "page": key})
        assert 0 < len(problems) <= 6
        assert max(map(len, problems)) < 700
        screen.page.open(scene.settings)
        assert screen.page.problems == []
        assert 0 < len(screen.page.scheduler.parts) <= 20
