"""What gpviz has Panel and Bokeh remember must be what they would have worked out."""

import json
import subprocess
import sys

import pytest

# In a process of its own, since the change cannot be taken back.
_SCRIPT = """
import json
import panel as pn
from bokeh.document import Document
from panel.io.resources import Resources
from gpviz.shell.compat import remember_what_every_visit_shares
from gpviz.shell.live import LiveText
from gpviz.shell.share import ShareMenu

document = Document()
pn.Row(LiveText("banner"), ShareMenu(print, print, 1)).server_doc(document)

def visit():
    resources = Resources(mode="server")
    print(json.dumps([document.to_json(deferred=False), resources.css_files, resources.js_files]))

visit()
remember_what_every_visit_shares()
visit()
visit()
"""


@pytest.mark.slow
def test_a_visit_is_the_same_with_what_is_remembered():
    printed = subprocess.run([sys.executable, "-c", _SCRIPT], capture_output=True, check=True)
    plain, first, second = map(json.loads, printed.stdout.splitlines())
    assert plain[0]["defs"]
    assert plain == first == second
