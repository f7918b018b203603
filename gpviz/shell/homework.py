"""The command `gpviz homework`: a different mystery for each student, and the teacher's key."""

import hashlib
import os
import secrets
import unicodedata
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count as counting
from pathlib import Path

from gpviz.all_or_none import write_all
from gpviz.errors import SettingError
from gpviz.execution.replicates import Replicates
from gpviz.shell.links import link_to, to_query
from gpviz.studies.mystery.case import mystery_of
from gpviz.studies.mystery.settings import MysterySettings
from gpviz.studies.mystery.sheet import sheet_of
from gpviz.studies.mystery.study import MYSTERY
from gpviz.tables.kinds import decoded, is_parquet, is_workbook
from gpviz.tables.own_table import file_at
from gpviz.tables.reader import opened
from gpviz.tables.writer import write_csv

MOST_STUDENTS = 500
HANDOUT = "handout"
KEY = "key.csv"

_SEED_BYTES = 4
_MOST_BYTES = 1_000_000  # of a list of students
_LONGEST_NAME = 200  # characters
_LONGEST_IN_A_FILE_NAME = 50  # characters, each of up to four bytes
_LOCAL = "http://localhost:5006/app"


@dataclass(frozen=True)
class _Assignment:
    student: str
    stem: str  # of the student's two files
    seed: int  # of the mystery


@dataclass(frozen=True)
class _Paper:
    data: bytes
    sheet: bytes
    answer: dict[str, str]  # by the column of the key


def _require_a_class_of(size: int) -> None:
    if not 1 <= size <= MOST_STUDENTS:
        raise SettingError(f"A class must have from 1 to {MOST_STUDENTS} students, not {size:,}.")


def _text_of(path: Path) -> str:
    content = file_at(str(path), "--students", _MOST_BYTES).content
    if len(content) > _MOST_BYTES:
        raise SettingError(f"--students: the file is too large for {MOST_STUDENTS} names.")
    try:
        if not (is_workbook(content) or is_parquet(content)):
            return decoded(opened(content), "auto")[0]
    except SettingError:
        pass  # its advice is about tables
    raise SettingError("--students must be a text file with one name on each line.")


def _names_in(path: Path) -> list[str]:
    """Read a name from each line that is not blank. Two students may share a name."""
    lines = unicodedata.normalize("NFC", _text_of(path).replace("\ufeff", "")).splitlines()
    names = [" ".join(line.split()) for line in lines if line.strip()]
    _require_a_class_of(len(names))
    if max(map(len, names)) > _LONGEST_NAME:
        raise SettingError(
            f"--students: a line has over {_LONGEST_NAME} characters. Put one name on each line."
        )
    return names


def _class_of(students: Path | None, count: int | None) -> list[str]:
    if students is not None and count is None:
        return _names_in(students)
    if count is not None and students is None:
        _require_a_class_of(count)
        return [f"Student {number}" for number in range(1, count + 1)]
    raise SettingError("Give either --students FILE or --count N.")


def _require_room(output: Path) -> None:
    """Refuse, before any work, a folder that cannot be written or that holds another homework."""
    if os.path.lexists(output / KEY) or os.path.lexists(output / HANDOUT):
        raise SettingError(
            f"{output} already has {KEY} or {HANDOUT}, and an earlier key must not be lost. "
            "Choose another folder."
        )
    nearest = next(one for one in (output, *output.absolute().parents) if os.path.exists(one))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise SettingError(f"Cannot write to {output}: {nearest} is not a writable folder.")


def _stem_of(number: int, name: str) -> str:
    """Name a student's files. The number keeps them distinct, and off Windows's reserved names.

    >>> _stem_of(7, "../Zoë O’Neil, Jr.")
    '007-Zoë-O-Neil-Jr'
    """
    kept = "".join(one if unicodedata.category(one)[0] in "LMN" else " " for one in name)
    return "-".join([f"{number:03}", *kept.strip()[:_LONGEST_IN_A_FILE_NAME].split()])


def _assignments(names: Sequence[str], class_seed: int) -> list[_Assignment]:
    """Give each student a seed of their own, which goes by the name and not by its line.

    So a student who joins late changes nobody else's mystery. The seeds are hashes, so one
    student's says nothing of another's.
    """
    assigned: dict[int, _Assignment] = {}
    for number, name in enumerate(names, 1):
        digests = (hashlib.sha256(f"{class_seed} {k} {name}".encode()).digest() for k in counting())
        seeds = (int.from_bytes(digest[:_SEED_BYTES]) for digest in digests)
        seed = next(one for one in seeds if one not in assigned)
        assigned[seed] = _Assignment(name, _stem_of(number, name), seed)
    return [*assigned.values()]


def _paper_for(assignments: Sequence[_Assignment], index: int) -> _Paper:
    """Draw one student's mystery, and make its files. A worker runs this."""
    assignment = assignments[index]
    mystery = mystery_of(assignment.seed)
    link = link_to(MYSTERY.key, {"seed": assignment.seed, "hide_truth": False})
    return _Paper(
        data=write_csv({"x": mystery.x.tolist(), "y": mystery.y.tolist()}),
        sheet=sheet_of(mystery, assignment.student, f"{assignment.stem}.csv"),
        answer={
            "student": assignment.student,
            "file": f"{assignment.stem}.html",
            "fault": mystery.fault.label,
            "evidence": f"{mystery.fault.sign} {mystery.evidence}",
            "cure": mystery.fault.cure,
            "link": f"{_LOCAL}?{to_query(link)}",
        },
    )


def write_homework(
    output: Path, students: Path | None, count: int | None, seed: int | None
) -> list[Path]:
    """Write a mystery for each student, and the key. It writes all the files or none.

    Parameters
    ----------
    output
        The folder for `key.csv`, and for `handout/` with each student's sheet and CSV file.
    students
        A text file with one name on each line, or None if `count` is given.
    count
        The number of unnamed students, or None if `students` is given.
    seed
        Fixes everybody's mystery. If it is None, a random one is chosen. The key records it.

    Returns
    -------
    The folder to hand out, and the key.

    Raises
    ------
    SettingError
        If the class is empty or too large, or the folder already holds a homework.
    """
    names = _class_of(students, count)
    chosen = secrets.randbits(8 * _SEED_BYTES) if seed is None else seed
    class_seed = MysterySettings({"seed": chosen}).seed
    _require_room(output)
    assignments = _assignments(names, class_seed)
    # The sheets bear the students’ names, so no key is given under which to cache them.
    work = Replicates(_paper_for, None, assignments, len(assignments), 1, "sheets")
    papers: list[_Paper] = [*deque(work.results(), maxlen=1).pop().values()]
    files = {}
    for assignment, paper in zip(assignments, papers, strict=True):
        files[output / HANDOUT / f"{assignment.stem}.html"] = paper.sheet
        files[output / HANDOUT / f"{assignment.stem}.csv"] = paper.data
    key = {column: [paper.answer[column] for paper in papers] for column in papers[0].answer}
    files[output / KEY] = write_csv({**key, "class_seed": [class_seed] * len(papers)})
    write_all(files)
    return [output / HANDOUT, output / KEY]
