"""The command line: each command's arguments, and the function that carries it out."""

import argparse
import errno
import os
import sys
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from gpviz.console import spell_out_missing_symbols
from gpviz.errors import GpvizError, SettingError
from gpviz.progress_bar import progress_bar
from gpviz.version import VERSION

if TYPE_CHECKING:
    from gpviz.execution.replicates import Workers
    from gpviz.studies.result import Result

_MOST_WORKERS = 64
_BAND_FAILS = 3  # a status with which to exit


def _listed(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _names(text: str) -> list[str]:
    """Split at commas alone, since the name of a teacher's lesson may have spaces."""
    return [name.strip() for name in text.split(",") if name.strip()]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gpviz", description="See when a Gaussian process's error bars can be trusted."
    )
    parser.add_argument("--version", action="version", version=f"gpviz {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)

    diagnose = commands.add_parser(
        "diagnose",
        help="check a Gaussian process on a table, and print a summary",
        epilog="gpviz run diagnose --help lists the settings, such as y=strain or improve=true.",
    )
    diagnose.add_argument("file", help="a table, as text, xlsx or Parquet")
    diagnose.add_argument("settings", nargs="*", metavar="name=value")
    diagnose.add_argument(
        "-o", "--output", type=Path, metavar="REPORT", help="also write a report, as .pdf or .html"
    )

    validate = commands.add_parser(
        "validate",
        help="judge a saved model on new rows, and exit with 3 if its band fails",
        epilog="The settings are level; x and y, if the table has other names for the model's "
        "columns; and sheet, decimal, date_order, missing and sentinels, as in diagnose.",
    )
    validate.add_argument("model", help="a file from Regressor.save, or from the page")
    validate.add_argument("table", help="the inputs and the output, as text, xlsx or Parquet")
    validate.add_argument("settings", nargs="*", metavar="name=value")
    validate.add_argument(
        "--strict", action="store_true", help="also exit with 3 if the verdict is undecided"
    )

    run = commands.add_parser("run", help="run a study and print JSON", add_help=False)
    run.add_argument("-h", "--help", action="store_true", help="list the studies' settings")
    run.add_argument("study", nargs="?", help="a study's name, such as explore")
    run.add_argument("settings", nargs="*", metavar="name=value")

    export = commands.add_parser("export", help="save a page's plots, data, script or scene")
    export.add_argument("source", help="a page's name, a link in quotes, or a scene file")
    export.add_argument("settings", nargs="*", metavar="name=value")
    export.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path(),
        help="a folder, by default this one; or one file, whose ending gives the format",
    )
    export.add_argument(
        "--format",
        type=_listed,
        default=[],
        help="any of csv,svg,pdf,png (each plot), py (script), json (scene), txt (link), html; "
        "by default all, with html if there is a --slider",
    )
    export.add_argument(
        "--plot",
        type=_listed,
        default=[],
        help="the plots to save, as a,b; by default all on the page",
    )
    export.add_argument("--width", help="the width of an image, in inches or as 85mm or 17cm")
    export.add_argument(
        "--font-size", metavar="POINTS", help="the size of an image's text; default: 9"
    )
    export.add_argument("--letters", action="store_true", help="label the panels (a), (b), …")
    export.add_argument(
        "--slider",
        metavar="NAME",
        help="the setting that gets the HTML file's slider; by default the first",
    )
    export.add_argument(
        "--values", type=_listed, default=[], help="the stops of that slider, as a,b,c"
    )

    site = commands.add_parser("site", help="write the course as a web site that needs no server")
    site.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write"
    )
    site.add_argument(
        "--seconds",
        type=float,
        help="the processor time for the stops of each scene's sliders; default: 6",
    )
    quiz = commands.add_parser("quiz", help="write the lessons' questions as Moodle XML")
    quiz.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE.xml", help="the file to write"
    )
    for command in (site, quiz):
        command.add_argument("--lessons", metavar="DIR", help="a folder of your own lessons")
        command.add_argument(
            "--only",
            type=_names,
            default=[],
            metavar="NAME,NAME",
            help="the lessons to keep, in this order",
        )

    homework = commands.add_parser("homework", help="write a mystery for each student, and the key")
    homework.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write"
    )
    homework.add_argument(
        "--students", type=Path, metavar="FILE", help="a text file with a name on each line"
    )
    homework.add_argument(
        "--count", type=int, help="the number of mysteries, if there are no names"
    )
    homework.add_argument(
        "--seed", type=int, help="the class's seed; by default a random one, which the key records"
    )
    for command in (diagnose, run, export, site, quiz, homework):
        command.add_argument(
            "--workers",
            type=int,
            metavar="COUNT",
            help="the number of worker processes; by default one a core",
        )
        command.set_defaults(scheduler=None)

    check = commands.add_parser("check", help="check lesson files: their scenes and their numbers")
    check.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="a lesson or a folder")

    serve = commands.add_parser("serve", help="serve the dashboard")
    serve.add_argument(
        "--port", type=int, default=5006, help="the port to listen on; default: %(default)s"
    )
    serve.add_argument(
        "--address", default="localhost", help="the address to listen on; default: %(default)s"
    )
    serve.add_argument(
        "--allow-websocket-origin",
        action="append",
        metavar="HOST[:PORT]",
        help="a name by which visitors reach the server; may be repeated",
    )
    serve.add_argument("--show", action="store_true", help="open a browser")
    serve.add_argument("--lessons", metavar="DIR", help="a folder of your own lessons")
    serve.add_argument(
        "--max-visitors",
        type=int,
        metavar="COUNT",
        help="the most browsers at a time; default: 100",
    )
    serve.add_argument(
        "--max-rows",
        type=int,
        metavar="COUNT",
        help="the most rows of a visitor's table; default: 1000000",
    )
    serve.add_argument(
        "--max-megabytes",
        type=int,
        metavar="SIZE",
        help="the largest file that a visitor may upload; default: 100",
    )
    for command in (diagnose, run, export, serve):
        command.add_argument(
            "--scheduler", metavar="ADDRESS", help="send replicates to this Dask scheduler"
        )
    return parser


def _describe(study: str | None) -> str:
    from gpviz.settings.described import described
    from gpviz.studies.catalogue import STUDIES, study_named

    lines = ["usage: gpviz run STUDY [name=value ...] [--workers COUNT | --scheduler ADDRESS]\n"]
    if study is None:
        lines += [f"  {name:<16}{known.question}" for name, known in STUDIES.items()]
        return "\n".join([*lines, "\nFor a study's settings: gpviz run STUDY --help"])
    settings = study_named(study).settings
    lines.append(f"Settings of {study}, with their defaults:")
    lines.append(textwrap.indent(described(settings, "{name}={text}"), "  "))
    return "\n".join(lines)


def _read_pairs(pairs: Sequence[str]) -> dict[str, str]:
    settings: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise SettingError(f"Write each setting as name=value, not {pair[:40]!r}.")
        if name in settings:
            raise SettingError(f"{name[:40]!r} is given twice.")
        settings[name] = value
    return settings


def _workers(arguments: argparse.Namespace) -> Callable[[], "Workers"]:
    from gpviz.execution.cluster import connect
    from gpviz.execution.pool import own_workers

    if arguments.workers is None and arguments.scheduler is None:
        return own_workers
    if arguments.workers is None:
        return cache(partial(connect, arguments.scheduler))
    if arguments.scheduler is not None or not 0 < arguments.workers <= _MOST_WORKERS:
        raise SettingError(f"--workers must be from 1 to {_MOST_WORKERS}, and without --scheduler.")
    return partial(own_workers, arguments.workers)


def _print_a_run(
    study: str,
    pairs: Sequence[str],
    arguments: argparse.Namespace,
    write: Callable[["Result"], str],
) -> "Result":
    """Run a study and return its result. That is printed, even if it was cut short."""
    from gpviz.studies.catalogue import run_study
    from gpviz.studies.study import Interrupted, Unfinished

    try:
        result = run_study(study, _read_pairs(pairs), _workers(arguments))
    except (Interrupted, Unfinished) as cut_short:
        print(write(cut_short.result))
        raise
    print(write(result), flush=True)
    return result


def _require_a_place_for_the_report(path: Path, settings: Mapping[str, str]) -> None:
    """Refuse, before the fit, a path that cannot take the report or that holds a table in use."""
    from gpviz.figures.export.document import require_a_pdf_writer
    from gpviz.studies.result import report_kind
    from gpviz.tables.own_table import PATHS

    tables = (settings[name] for name in PATHS if os.path.exists(settings.get(name, "")))
    if os.path.exists(path) and any(map(path.samefile, tables)):
        raise SettingError(f"The report would overwrite the table {path}. Give it another name.")
    if report_kind(path) == "pdf":
        require_a_pdf_writer()


def _diagnose(arguments: argparse.Namespace) -> None:
    if not arguments.file:
        raise SettingError("Name the file that holds the table.")
    pairs = [f"data={arguments.file}", *arguments.settings]
    if arguments.output:
        _require_a_place_for_the_report(arguments.output, _read_pairs(pairs))
    result = _print_a_run("diagnose", pairs, arguments, str)
    if arguments.output:
        result.save_report(arguments.output)
        print(f"The report is in {arguments.output}.")


def _validate(arguments: argparse.Namespace) -> int:
    from gpviz.estimator import load
    from gpviz.settings.checking import check_of_a_file

    try:
        model = load(arguments.model)
    except OSError as error:
        raise SettingError(
            f"Cannot read the model {arguments.model!r}: {error.strerror}."
        ) from None
    with progress_bar():
        found = check_of_a_file(model._predictor, arguments.table, _read_pairs(arguments.settings))
    print(found)
    is_stopped = found.fails or (arguments.strict and found.verdict == "undecided")
    return _BAND_FAILS if is_stopped else 0


def _run(arguments: argparse.Namespace) -> None:
    from gpviz.studies.catalogue import STUDIES
    from gpviz.studies.result import Result

    if arguments.help:
        print(_describe(arguments.study))
    elif arguments.study is None:
        raise SettingError(f"Name a study: {', '.join(STUDIES)}. See gpviz run --help.")
    else:
        _print_a_run(arguments.study, arguments.settings, arguments, Result.to_json)


def _export(arguments: argparse.Namespace) -> None:
    from gpviz.execution.replicates import using
    from gpviz.figures.export.paper import Paper
    from gpviz.shell.export_command import Export

    workers = _workers(arguments)
    export = Export(
        arguments.source,
        _read_pairs(arguments.settings),
        arguments.output,
        arguments.format,
        arguments.plot,
        arguments.slider,
        arguments.values,
        Paper.of(arguments.width, arguments.font_size, arguments.letters),
    )
    with progress_bar(), using(workers):
        written = export.write()
    print(*written, sep="\n")


def _check(arguments: argparse.Namespace) -> None:
    from gpviz.execution.pool import own_workers
    from gpviz.execution.replicates import using
    from gpviz.shell.lessons.checker import faults_in, files_to_check
    from gpviz.studies.catalogue import run_study

    files = files_to_check(arguments.paths)
    faulty = 0
    with using(own_workers):
        for path in files:
            sound = True
            for fault in faults_in(path, run_study):
                sound = False
                print(fault, flush=True)
            if sound:
                print(f"{path}: no faults", flush=True)
            faulty += not sound
    if faulty:
        raise GpvizError(f"There are faults in {faulty} of {len(files)} lessons.")


def _require_folder(lessons: str | None) -> None:
    if lessons is not None and not Path(lessons).is_dir():
        raise SettingError(f"--lessons must be a folder, and {lessons!r} is not.")


def _site(arguments: argparse.Namespace) -> None:
    from gpviz.execution.replicates import using
    from gpviz.shell.site.building import build_site

    _require_folder(arguments.lessons)
    with progress_bar(), using(_workers(arguments)):
        notes = build_site(arguments.output, arguments.lessons, arguments.only, arguments.seconds)
    for note in notes:
        print(note, file=sys.stderr)
    print(arguments.output / "index.html")


def _quiz(arguments: argparse.Namespace) -> None:
    from gpviz.execution.replicates import using
    from gpviz.figures.markup import counted
    from gpviz.shell.lessons.moodle import write_quiz

    _require_folder(arguments.lessons)
    with progress_bar(), using(_workers(arguments)):
        count = write_quiz(arguments.output, arguments.lessons, arguments.only)
    print(f"{arguments.output} has {counted(count, 'question')}.")


def _homework(arguments: argparse.Namespace) -> None:
    from gpviz.execution.replicates import using
    from gpviz.shell.homework import write_homework

    with progress_bar(), using(_workers(arguments)):
        paths = write_homework(
            arguments.output, arguments.students, arguments.count, arguments.seed
        )
    print(*paths, sep="\n")


def _add_lessons(folder: str) -> None:
    from gpviz.shell.lessons.library import VARIABLE, Library

    _require_folder(folder)
    os.environ[VARIABLE] = folder
    for mistake in Library.read().mistakes:
        print(mistake, file=sys.stderr, flush=True)


def _serve(arguments: argparse.Namespace) -> None:
    if not 0 < arguments.port < 65536:
        raise SettingError(f"--port must be from 1 to 65535, not {arguments.port}.")
    if arguments.max_visitors is not None and arguments.max_visitors < 1:
        raise SettingError(f"--max-visitors must be 1 or more, not {arguments.max_visitors}.")
    from gpviz.execution import cluster
    from gpviz.shell import seats
    from gpviz.shell.dashboard import serve
    from gpviz.tables import limits

    for variable, value, read in (
        (seats.VARIABLE, arguments.max_visitors, seats.stated_limit),
        (limits.ROWS_VARIABLE, arguments.max_rows, limits.most_rows),
        (limits.MEGABYTES_VARIABLE, arguments.max_megabytes, limits.most_bytes),
    ):
        if value is not None:
            os.environ[variable] = str(value)
        read()  # to refuse a wrong value now
    if arguments.lessons is not None:
        _add_lessons(arguments.lessons)
    if arguments.scheduler is not None:
        cluster.connect(arguments.scheduler).executor.shutdown()  # to refuse a wrong address now
        os.environ[cluster.VARIABLE] = arguments.scheduler
    try:
        serve(arguments.address, arguments.port, arguments.allow_websocket_origin, arguments.show)
    except OSError as error:
        advice = " Choose another with --port." if error.errno == errno.EADDRINUSE else ""
        place = f"{arguments.address}:{arguments.port}"
        raise GpvizError(f"Cannot listen on {place}: {error.strerror}.{advice}") from None


def main(argv: Sequence[str] | None = None) -> int:
    """Carry out a command, and return the status with which to exit."""
    spell_out_missing_symbols()
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    if rest and ("settings" not in arguments or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:  # settings after a flag, which argparse does not gather
        arguments.settings += rest
    try:
        commands: dict[str, Callable[[argparse.Namespace], int | None]] = {
            "diagnose": _diagnose,
            "validate": _validate,
            "run": _run,
            "export": _export,
            "site": _site,
            "quiz": _quiz,
            "homework": _homework,
            "check": _check,
            "serve": _serve,
        }
        status = commands[arguments.command](arguments)
        sys.stdout.flush()
        return status or 0
    except BrokenPipeError:  # a reader such as `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at the exit
        return 141
    except GpvizError as error:
        print(f"gpviz: {error}", file=sys.stderr)
        return 2 if isinstance(error, SettingError) else 1
    except KeyboardInterrupt:
        return 130
