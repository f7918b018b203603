"""What a person sees of a run: its summary, its help text and its progress bar."""

import io
import pickle
import re
import sys

import numpy as np
import pandas as pd
import pytest
import tqdm

import gpviz
from gpviz import progress_bar
from gpviz.cli import main
from gpviz.studies.diagnose.settings import DiagnoseSettings

X = np.linspace(0, 6, 60)
Y = np.sin(X) + np.random.default_rng(0).normal(0, 0.1, 60)


def test_a_diagnosis_prints_its_verdict_scores_findings_and_model():
    result = gpviz.diagnose(X, Y + 5 * (np.arange(60) == 20), nu=2.5, test=(X[:9] + 0.01, Y[:9]))
    text = " ".join(str(result).split())
    assert len(text) < 1500
    assert f"Verdict: {result.verdict}," in text
    assert f"Leave-one-out {result.loo_coverage:.1%} {result.loo_rmse:.3g}" in text
    assert f"Test table {result.test['coverage']:.1%}" in text
    assert f"outliers: {result.findings[0]['message']} Try exclude=[21]." in text
    assert f"matern(nu=2.5, length_scale={result.length_scale[0]:.3g})" in text
    assert isinstance(result, gpviz.Result)
    assert {*result, "plots", "estimator"} <= {*dir(result)}


def test_another_study_prints_its_headline_and_a_copy_prints_the_same():
    result = gpviz.run("explore", nu=4.5, n=12)
    assert "Verdict: overconfident." in str(result)
    assert f"covers {result.coverage:.1%} of the truth" in str(result)
    assert repr(pickle.loads(pickle.dumps(result))) == str(result)


@pytest.mark.plug_in
def test_a_name_from_a_table_stays_text_in_a_notebook():
    result = gpviz.diagnose(pd.DataFrame({"<img>": X[::3]}), Y[::3], nu=2.5)
    page = result._repr_mimebundle_()["text/html"]
    assert page.startswith("<pre")
    assert "y against &lt;img&gt;" in page
    assert "<img>" not in page


@pytest.mark.plug_in
def test_the_command_prints_the_summary_and_nothing_else_into_a_pipe(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(progress_bar, "_QUIET_SECONDS", 0)
    np.savetxt(path := tmp_path / "a=b.csv", np.c_[X, Y], delimiter=",", header="t,v", comments="")
    assert main(["diagnose", str(path), "nu=1.5"]) == 0
    assert capsys.readouterr() == (f"{gpviz.run('diagnose', data=str(path), nu=1.5)}\n", "")
    assert main(["diagnose", str(path), "y=w"]) == 2
    assert "there is no column 'w'" in capsys.readouterr().err


def test_the_help_of_diagnose_has_every_setting():
    documented = {*re.findall(r"^(\w+) : ", gpviz.diagnose.__doc__, re.MULTILINE)}
    assert {*DiagnoseSettings.vocabulary()} - documented == {"data", "example"}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    "call",
    [
        lambda: gpviz.diagnose(X, Y, improve=True, validation="blocks"),
        lambda: gpviz.Regressor(n_jobs=1).fit(X[:, None], Y),
    ],
)
@pytest.mark.own_draws
def test_the_bar_in_a_terminal_moves_on_and_never_back(call, monkeypatch):
    real_bar = tqdm.tqdm
    monkeypatch.setattr(tqdm, "tqdm", lambda **look: real_bar(**look | {"mininterval": 0}))
    monkeypatch.setattr(progress_bar, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress_bar.multiprocessing, "parent_process", lambda: None)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    call()
    shares = [*map(int, re.findall(r"(\d+)% \|", terminal.getvalue()))]
    assert shares == sorted(shares)
    assert {share // 25 for share in shares} >= {0, 1, 2, 3}
    assert re.search(r"\d\d:\d\d left", terminal.getvalue())
