"""The examples of the README, of the library page and of the public docstrings run as written."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import snap_comcsc
from snap_comcsc.cli import main

ROOT = Path(__file__).resolve().parents[2]
# These cannot run in a test. `.ci/run` runs the first three, and tests/plugin covers the others.
NOT_RUN = (
    "python3 -m venv ",
    ".venv/bin/pip install ",
    ".venv/bin/pytest ",
    "snap-comcsc snap install",  # it would change the user's own SNAP
    "gpt ",
)
FUNCTIONS = ["learn_dictionary", "load_dictionary", "phase_components", "save_dictionary"]


def code_blocks(page):
    """The language and the text of each fenced block, but for printed output."""
    blocks = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", (ROOT / page).read_text("utf-8"))
    return [(language, text) for language, text in blocks if language != "text"]


def run_shell(text):
    for command in re.split(r"\n| && ", text.strip()):
        if not command.startswith(NOT_RUN):
            program, *words = shlex.split(command, comments=True)
            assert Path(program).name == "snap-comcsc", f"no test runs {command}"
            assert main(words) == 0, command


def test_the_readme_and_then_the_library_page_run_in_an_empty_folder(tmp_path, monkeypatch):
    pytest.importorskip("dask")
    monkeypatch.chdir(tmp_path)
    for page in ("README.md", "docs/library.md"):
        names = {}
        for language, text in code_blocks(page):
            if language == "python":
                exec(compile(text, page, "exec"), names)
            else:
                run_shell(text)
        assert names["filtered"].dtype.kind == "c", page
    assert {"demo", "filtered.dim", "report.html"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_references_and_a_true_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = getattr(snap_comcsc, name).__doc__
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted > 0
    assert failed == 0
    assert "References\n" in text
