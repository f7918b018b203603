"""The command on consoles and pipes whose encoding is not UTF-8."""

import io
import json
import os
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpviz.cli import main
from gpviz.console import spell_out_missing_symbols
from gpviz.studies.catalogue import STUDIES


def written(encoding, action):
    """Return what the action writes to standard output and to standard error."""
    streams = [io.TextIOWrapper(io.BytesIO(), encoding, newline="\n") for _ in range(2)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", streams[0])
        patch.setattr(sys, "stderr", streams[1])
        action()
    return [stream.detach().getvalue().decode(encoding) for stream in streams]


def printed(encoding, text):
    def write():
        spell_out_missing_symbols()
        print(text, end="")

    return written(encoding, write)[0]


@pytest.mark.parametrize(
    ("encoding", "text", "expected"),
    [
        ("utf-8", "ν ≤ 2·ℓ, 10⁻¹²", "ν ≤ 2·ℓ, 10⁻¹²"),
        ("cp1252", "ν ≤ 2·ℓ, 10⁻¹²", "nu <= 2·l, 10^-12"),
        ("cp1252", "Matérn: σ² = yᵀA⁻¹y − λ₀", "Matérn: sigma² = y^T A^-1 y - lambda0"),
        ("ascii", "σ² ± Σ…", "sigma^2 +/- Sigma..."),
        ("cp1252", "column 温", "column \\u6e29"),
    ],
)
def test_a_symbol_that_the_encoding_lacks_is_spelled_out(encoding, text, expected):
    assert printed(encoding, text) == expected


@given(st.text(st.characters()), st.sampled_from(["cp1252", "cp437", "cp932", "ascii", "utf-8"]))
def test_any_text_can_be_printed_and_keeps_its_plain_letters(text, encoding):
    remaining = iter(printed(encoding, text))
    assert all(letter in remaining for letter in text if letter.isascii())


@pytest.mark.parametrize("study", STUDIES)
def test_the_help_is_readable_in_windows_1252(study):
    usage, _ = written("cp1252", lambda: main(["run", study, "--help"]))
    assert f"Settings of {study}" in usage
    assert "\\u" not in usage


def test_a_message_and_json_are_readable_in_windows_1252():
    _, message = written("cp1252", lambda: main(["run", "high_dimensions", "n=3"]))
    assert "rule for theta" in message
    words = ["run", "explore", "n=1", "noise_sd=0.1"]
    result = written("cp1252", lambda: main(words))[0]
    assert result == written("utf-8", lambda: main(words))[0]
    assert not "".join(json.loads(result)["notes"]).isascii()


@pytest.mark.slow
def test_files_are_read_and_written_alike_in_any_locale(tmp_path):
    rows = "".join(f"{k},{k % 7 / 3 + k / 5:.3f}\n" for k in range(12))
    (tmp_path / "table.csv").write_text(f"Größe,σ\n{rows}", "utf-8")
    words = ["export", "diagnose", f"data={tmp_path / 'table.csv'}", "--format", "csv,py,json,txt"]
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    ended = subprocess.run(
        [
            sys.executable,
            "-X",
            "warn_default_encoding",
            "-m",
            "gpviz",
            *words,
            "-o",
            tmp_path / "a",
        ],
        env={**os.environ, **plain},
        capture_output=True,
    )
    assert ended.returncode == 0, ended.stderr
    package = os.path.dirname(sys.modules["gpviz"].__file__)
    assert os.fsencode(package + os.sep) not in ended.stderr  # where such a warning would point
    assert main([*words, "-o", str(tmp_path / "b")]) == 0
    here, there = ({f.name: f.read_bytes() for f in (tmp_path / k).iterdir()} for k in "ba")
    assert there == here
    assert any("Größe".encode() in content for content in there.values())
