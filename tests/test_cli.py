import json
import os
import pickle
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import gpviz
from gpviz.cli import main
from gpviz.studies.catalogue import STUDIES


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.mark.slow
def test_the_command_prints_what_the_function_returns():
    command = [sys.executable, "-m", "gpviz", "run", "explore", "nu=4.5", "n=20", "at=0.2013,0.9"]
    printed = strict(subprocess.run(command, capture_output=True, check=True).stdout)
    assert printed == dict(gpviz.run("explore", nu=4.5, n=20, at=[0.2013, 0.9]))
    assert printed == dict(gpviz.run("explore", **printed["settings"]))


def test_values_that_do_not_exist_are_null(capsys):
    assert main(["run", "explore", "n=1", "noise_sd=0.1", "at=[0.5]", "sweeps=true"]) == 0
    printed = strict(capsys.readouterr().out)
    assert (printed["sigma_cv"], printed["score"]) == (None, [None])


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("run explore design=grd", 2, "design must be one of grid, .* Did you mean grid"),
        ("run explor", 2, "Did you mean explore"),
        ("run", 2, "Name a study"),
        ("run explore nu", 2, "name=value"),
        ("run explore nu=1 nu=2", 2, "twice"),
        ("run explore target=formula formula=9**9**9**9", 2, "too large"),
        ("run explore n=1 variance_rule=cv", 1, "needs two points"),
        ("serve --port 99999", 2, "65535"),
    ],
)
def test_a_refusal_is_one_line_and_a_status(capsys, arguments, status, words):
    assert main(arguments.split()) == status
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert re.search(words, err)


@pytest.mark.slow
def test_a_port_in_use_is_explained():
    with socket.create_server(("localhost", 0)) as taken:
        command = [sys.executable, "-m", "gpviz", "serve", "--port", str(taken.getsockname()[1])]
        ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 1
    assert "Choose another with --port" in ended.stderr
    assert "Traceback" not in ended.stderr


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe in another way.")
def test_the_command_ends_quietly_when_its_reader_has_gone():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "gpviz", "run", "explore"]
    ended = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=120)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, b"")


def test_a_setting_without_effect_is_pointed_out():
    assert (
        "nu has no effect with these settings."
        in gpviz.run("explore", kernel="gaussian", nu=2).notes
    )


def test_a_result_is_frozen_and_can_be_pickled():
    result = gpviz.run("explore", at=0.3)
    result["mean"].clear()
    assert len(result.mean) == 1
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(AttributeError):
        result.sigma_ml = 1


FULLEST = {
    "explore": {"sweeps": True, "compare_jitter": 1e-10},
    "rates": {"n": 32, "design": "random", "seeds": 2, "phase_diagram": True, "phase_cells": 2},
    "cubature": {"sweeps": True},
    "reliability": {"n": 60},
    "regularization": {"n": 32, "exponents": []},
    "mystery": {},
    "diagnose": {},
    "calibration": {"sweeps": True, "convergence": True, "largest_n": 200, "replicates": 2}
    | {"sampling": True, "chain_length": 120},
    "high_dimensions": {"n": 40, "dim": 2, "replicates": 1, "misspecification": True}
    | {"rates_replicates": 1, "rates_dim": 1},
    "decisions": {"n": 5, "seeds": 2, "candidates": 21, "risks": True, "cures": True}
    | {"rival": "nu=1.5", "compare_jitter": 1e-6, "your_points": 0.3},
    "experiment": {"design": "random", "vary": {"nu": [1, 2], "n": [5, 6]}, "replicates": 2},
    "ml_vs_cv": {"n": 9, "replicates": 2, "noise_sweep": True, "sweep_replicates": 2},
}


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_the_help_and_the_manual_list_the_whole_public_surface(study, capsys):
    main(["run", study, "--help"])
    usage, names = capsys.readouterr().out, STUDIES[study].settings.vocabulary()
    assert [name for name in names if f"  {name}=" not in usage] == []
    pages = (Path(__file__).parents[1] / "docs").glob("reference-*.md")
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    keys = gpviz.run(study, **FULLEST[study])
    assert gpviz.run(study, **keys.settings) == keys
    rows = keys.get("table", [{}])[0]
    assert f"## {study}" in manual.replace("`", "")
    public = [*names, *STUDIES[study].view.vocabulary(), *keys, *rows, *gpviz.__all__]
    assert [name for name in public if not re.search(rf"`(gpviz\.)?{name}\b", manual)] == []
