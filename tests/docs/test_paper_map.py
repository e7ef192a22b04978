import re
from importlib import import_module
from pathlib import Path

import click

from pileon.cli import main

PAGE = (Path(__file__).parents[2] / "docs" / "paper.md").read_text(encoding="utf-8")


def exists(module, path):
    owner = import_module(f"pileon.{module}")
    *parents, name = path.split(".")
    for parent in parents:
        owner = getattr(owner, parent)
    return hasattr(owner, name) or name in getattr(owner, "__annotations__", ())


def test_every_name_on_the_page_exists():
    names = set(re.findall(r"`([a-z_.]+):([\w.]+)`", PAGE))
    assert len(names) > 50
    assert [name for name in names if not exists(*name)] == []


def test_every_flag_on_the_page_exists():
    commands = [main.get_command(click.Context(main), name) for name in ("plan", "generate")]
    known = {flag for command in commands for option in command.params for flag in option.opts}
    assert set(re.findall(r"`(--[a-z-]+)", PAGE)) - known == set()
