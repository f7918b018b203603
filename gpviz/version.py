"""The version of gpviz, which results, reports and exported files record."""

VERSION = "0.2.0"
