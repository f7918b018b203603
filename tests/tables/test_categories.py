"""Labels as people type them."""

from gpviz.tables.categories import as_category
from gpviz.tables.reader import read_table
from gpviz.tables.table import Reading

SPELLINGS = ["Café", "cafe\u0301", "CAFÉ.", "\uff23afé", "Cafe"]


def numbers_of(labels, **options):
    rows = (f"{label},{place},{place**2}" for place, label in enumerate(labels))
    table = read_table("\n".join(["site,x,y", *rows]).encode(), Reading())
    return as_category(table.named("site"), Reading(), **options).values.tolist()


def test_labels_that_read_alike_are_one():
    assert numbers_of(SPELLINGS) == [2, 2, 2, 2, 1]


def test_another_librarys_labels_stay_as_they_are_spelt():
    assert len({*numbers_of(SPELLINGS, as_spelt=True)}) == 5
