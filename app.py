"""The gpviz dashboard. Run it with `panel serve app.py`."""

import gpviz

gpviz.page().servable()
