"""Runs the examples of README.md and docs/.

Every `sh`, `console` and `python` block is run and must succeed: a page at a time, in order, in a
scratch folder that holds docs/examples/. In a `console` block the commands follow "$ " and the
rest must be what they print, with "..." for any text. A block that needs a broker, a cluster, an
install or minutes has `<!-- not run: WHY -->` on the line before it; its `pileon` commands still
have their flags parsed.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

import click
import pytest

from pileon.cli import main
from tests.cli.commands import pileon

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

BLOCK = re.compile(
    r"(?P<mark><!-- not run: .+? -->\s*)?^(?P<indent> *)```(?P<language>\w*)\n"
    r"(?P<text>(?s:.*?))^(?P=indent)```$",
    re.MULTILINE,
)
PILEON = re.compile(r"(?:\.venv/bin/)?pileon( [^|&;<>$*]*)?")


@dataclass
class Example:
    language: str
    text: str
    runs: bool

    @property
    def commands(self):
        lines = self.text.replace("\\\n", " ").splitlines()
        if self.language == "console":
            return [line.removeprefix("$ ") for line in lines if line.startswith("$ ")]
        return [line for line in lines if line.strip() and not line.startswith("#")]

    def check_output(self, printed):
        lines = self.text.replace("\\\n", " ").splitlines()
        shown = "\n".join(line for line in lines if not line.startswith("$ "))
        printed = "\n".join(line.rstrip() for line in printed.splitlines())
        same = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)
        assert same, f"{self.commands} now prints:\n{printed}"


def examples(markdown):
    return [
        Example(found["language"], textwrap.dedent(found["text"]), runs=not found["mark"])
        for found in BLOCK.finditer(markdown)
        if found["language"] in ("sh", "bash", "shell", "console", "python")
    ]


def run_page(markdown):
    names = {"__name__": "__main__"}
    for example in examples(markdown):
        if example.language == "python":
            code = compile(example.text, "<example>", "exec")
            if example.runs:
                exec(code, names)
        elif example.runs:
            printed = run_commands(example.commands)
            if example.language == "console":
                example.check_output(printed)
        else:
            for command in example.commands:
                if found := PILEON.match(re.sub(r"^(\w+=\S*\s+)*", "", command)):
                    parse(main, shlex.split(found[1] or "", comments=True))


def run_commands(commands):
    # A process for each command would spend most of the test's time on imports.
    if all(PILEON.fullmatch(command) for command in commands):
        return "".join(pileon(*shlex.split(each, comments=True)[1:]).output for each in commands)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = ["bash", "-eo", "pipefail", "-c", "\n".join(commands)]
    done = subprocess.run(script, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, f"{commands}\n{done.stderr}"
    return done.stdout


def parse(command, words):
    """Fail on a subcommand or a flag that does not exist."""
    context = click.Context(command, help_option_names=["-h", "--help"])
    while isinstance(command, click.Group) and words and not words[0].startswith("-"):
        _, command, words = command.resolve_command(context, words)
    flags = {flag for param in command.get_params(context) for flag in param.opts}
    flags |= {flag for param in command.params for flag in param.secondary_opts}
    used = {word.partition("=")[0] for word in words if re.match(r"--?[a-z]", word)}
    assert used <= flags, f"pileon {command.name} has no {used - flags}"


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_work(page):
    run_page(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "markdown",
    [
        "```sh\npileon plan absent.json\n```",
        "```console\n$ true\nshown\n$ false | cat\n```",
        "```console\n$ echo 22 visits\n23 visits\n```",
        "```console\n$ seq 3\n1\n3\n```",
        "```console\n$ seq 3\n...\n2\n```",
        "1. Then:\n\n   ```python\n   assert 1 == 2\n   ```",
        "<!-- not run: needs a broker -->\n```sh\nA=1 pileon topics create --no-such-flag\n```",
    ],
)
def test_a_broken_example_is_noticed(markdown):
    with pytest.raises(AssertionError):
        run_page(markdown)


@pytest.mark.parametrize("name", ["plan", "allocate", "sequence", "check", "report", "generate"])
def test_every_flag_is_in_the_manual(name):
    manual = "".join((ROOT / "docs" / p).read_text("utf-8") for p in ("commands.md", "files.md"))
    flags = {max(param.opts, key=len) for param in main.get_command(None, name).params}
    assert {flag for flag in flags if flag.startswith("--")} <= set(re.findall(r"--[\w-]+", manual))


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert set(sys.modules["pileon"].__all__) <= set(re.findall(r"`(\w+)", manual))
