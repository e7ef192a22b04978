"""The tables in settings.md and metrics.md are made from the code.

To rewrite them: python -m tests.streaming.test_reference_pages
"""

import ast
import inspect
import re
from itertools import pairwise
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest
from pydantic.fields import FieldInfo

from pileon.ledger.settings import LedgerSettings
from pileon.planner.settings import PlanningSettings
from pileon.settings import environment_of, variable
from pileon.streaming.kafka.connection import Connection
from pileon.streaming.monitoring.metrics import Metrics
from pileon.streaming.settings import Settings

DOCS = Path(__file__).parents[2] / "docs"


def settings_table(described):
    rows = ["| variable | default | meaning |", "| --- | --- | --- |"]
    for name, field in described.items():
        default = field.default
        shown = (
            ""
            if default is None
            else f"`{str(default).lower() if isinstance(default, bool) else default}`"
        )
        meaning = " ".join(field.description.split())
        if get_origin(field.annotation) is Literal:
            meaning += f" One of {', '.join(f'`{each}`' for each in get_args(field.annotation))}."
        rows.append(f"| `{variable(name)}` | {shown} | {meaning} |")
    return rows


def policy_fields():
    sources = map(inspect.getsource, (PlanningSettings, LedgerSettings))
    body = [node for source in sources for node in ast.parse(source).body[0].body]
    return {
        field.target.id: FieldInfo(
            annotation=environment_of(PlanningSettings).model_fields[field.target.id].annotation,
            default=getattr(PlanningSettings(), field.target.id),
            description=docstring.value.value,
        )
        for field, docstring in pairwise(body)
        if isinstance(field, ast.AnnAssign)
    }


def metrics_table():
    rows = ["| metric | type | meaning |", "| --- | --- | --- |"]
    for metric in vars(Metrics()).values():
        for family in metric.describe() if hasattr(metric, "describe") else ():
            name = family.name + ("_total" if family.type == "counter" else "")
            labels = f"{{{','.join(metric._labelnames)}}}" if metric._labelnames else ""
            rows.append(f"| `{name}{labels}` | {family.type} | {family.documentation} |")
    return rows


def own_fields():
    return {k: v for k, v in Settings.model_fields.items() if k not in Connection.model_fields}


TABLES = {
    "settings.md": lambda: [
        settings_table(each) for each in (Connection.model_fields, own_fields(), policy_fields())
    ],
    "metrics.md": lambda: [metrics_table()],
}


def refreshed(page):
    tables = iter(TABLES[page]())
    return re.sub(
        r"^\| (variable|metric) \|.*\n(\|.*\n)*",
        lambda _: "\n".join(next(tables)) + "\n",
        (DOCS / page).read_text(encoding="utf-8"),
        flags=re.MULTILINE,
    )


@pytest.mark.parametrize("page", TABLES)
def test_the_page_is_up_to_date(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    assert all(row in text for table in TABLES[page]() for row in table), __doc__
    assert text == refreshed(page), __doc__


if __name__ == "__main__":
    for name in TABLES:
        (DOCS / name).write_text(refreshed(name), encoding="utf-8")
