import base64
import io
import json

import nbclient
import nbformat
import pytest
from matplotlib.image import imread

from gpviz.studies.catalogue import STUDIES
from tests.export.test_export import SMALL

RESULTS = """
import pickle
from IPython.display import display
from gpviz.shell.links import from_query
from gpviz.shell.pages import PAGES
for study, query in {small}.items():
    quick = dict(methods="sparse_grid", replicates=1) if study == "high_dimensions" else dict()
    result = gpviz.run(study, executor=pool, **PAGES[study].split(from_query(query))[0], **quick)
    assert pickle.loads(pickle.dumps(result)) == result
    display(result)
"""
LIVE = """
import asyncio
page.header[-1]._handle_msg('ready')  # as its browser would
page.sidebar[0].value = 4.5
for _ in range(1500):
    verdict = page.main[0].tiles[0]
    if not verdict.stale:
        break
    await asyncio.sleep(0.1)
print(verdict.slots["summary"])
"""


@pytest.mark.slow
def test_results_and_a_page_show_in_a_real_kernel():
    cells = [
        "import gpviz, concurrent.futures as futures; pool = futures.ThreadPoolExecutor(1)",
        RESULTS.format(small=SMALL),
        "page = gpviz.page('explore', n=12); page",
        LIVE,
    ]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
    _, results, page, live = (
        cell.outputs for cell in nbclient.execute(notebook, timeout=300).cells
    )
    pictures = [out.data["image/png"] for out in results if out.output_type == "display_data"]
    assert len(set(pictures)) == len(STUDIES)
    assert all(imread(io.BytesIO(base64.b64decode(png))).std() > 0.05 for png in pictures)
    assert "application/vnd.holoviews_exec.v0+json" in page[-1].data
    assert "Kernel smoothness" in json.dumps(page[-1].data)
    assert "covers <b>54.2%</b>" in live[0].text
