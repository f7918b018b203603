"""The gpviz dashboard. Run it with `panel serve app.py`."""

from gpviz.ui.dashboard import dashboard

dashboard().servable()
