"""Where a command's results go. Paths are tried before any work is done for them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pileon.cli.options.base import FILE, option_group
from pileon.cli.output.terminal import BadInput, emit, show, tell

if TYPE_CHECKING:
    from pileon.files import PlannedFor, ProblemFile
    from pileon.model import Plan, Rules
    from pileon.model.lots import Freshness

STANDARD_OUTPUT = Path("-")
PICK_LISTS = (".csv", ".tsv", ".xlsx")
_PAGES = (".html", ".htm")
_HAD_TO_SHARE = (
    "Some racks serve several stations, since no other way was found. "
    "--no-share-racks keeps each rack at one station."
)
_NOT_WRITTEN = (".xls", ".xlsm", ".ods", ".pdf")


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None] = ()) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output."""
    taken = [(path, "an input") for path in inputs if path is not None]
    for path in outputs:
        if path is None or path == STANDARD_OUTPUT:
            continue
        for other, role in taken:
            if _same_file(path, other):
                raise BadInput(f"{path} is also {role}; write to another file")
        if path.suffix.lower() in _NOT_WRITTEN:
            raise BadInput(f"{path}: Pileon does not write {path.suffix} files")
        _try_writing(path)
        taken.append((path, "another output"))


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.is_file() and one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _try_writing(path: Path) -> None:
    existed = path.exists()
    # Opening a pipe and closing it again would end its reader.
    if existed and not path.is_file():
        return
    try:
        path.open("ab").close()
    except OSError as error:
        cause = error.strerror if path.parent.is_dir() else f"there is no folder {path.parent}"
        raise BadInput(f"cannot write {path}: {cause}") from None
    if not existed:
        path.resolve().unlink()


def save(path: Path, content: str | bytes) -> None:
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    if path == STANDARD_OUTPUT:
        emit(data)
        return
    try:
        path.write_bytes(data)
    except OSError as error:
        raise BadInput(f"cannot write {path}: {error.strerror}") from None
    tell(f"Wrote {path}")


def with_origin(plan: Plan, paths: Iterable[Path], file: ProblemFile, freshness: Freshness) -> Plan:
    from pileon.model.plan import Origin

    names = tuple(dict.fromkeys(path.name for path in paths))
    set_aside = tuple(f"{each.where}: {each}" for each in file.set_aside)
    return replace(plan, origin=Origin(freshness.as_of, names, set_aside))


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    files: tuple[Path, ...]
    report: Path | None

    @property
    def for_people(self) -> bool:
        """Whether standard output gets the summary, and not the plan."""
        return not self.as_json and STANDARD_OUTPUT not in (*self.files, self.report)

    def note(self, line: str) -> None:
        (show if self.for_people else tell)(line)

    def check(self, inputs: Iterable[Path]) -> None:
        if self.report is not None and self.report.suffix.lower() in (*PICK_LISTS, ".json"):
            raise BadInput(f"--report writes HTML; for {self.report}, use -o")
        if self.report == STANDARD_OUTPUT and (self.as_json or STANDARD_OUTPUT in self.files):
            raise BadInput("the report and the plan cannot both go to standard output")
        check_outputs([*self.files, self.report], inputs)

    def deliver(
        self,
        plan: Plan,
        planned_for: PlannedFor | None = None,
        *,
        balanced: bool = False,
        asked: Rules | None = None,
    ) -> None:
        """Print and save the plan, and end with status 1 if there is none."""
        from pileon.cli.output.summary import summary

        try:
            if self.for_people or not plan.status.solved:
                for line in summary(plan, saved=bool(self.files or self.report), balanced=balanced):
                    self.note(line)
            if asked and plan.rules.share_racks and not asked.share_racks:
                self.note(_HAD_TO_SHARE)
        finally:
            # A summary that cannot be written must not cost the user the files.
            self._save(plan, planned_for)
        if not plan.status.solved:
            raise click.exceptions.Exit(1)

    def _save(self, plan: Plan, planned_for: PlannedFor | None) -> None:
        from pileon.files import plan_to_bytes

        if self.report is not None:
            save_report(self.report, plan)
        for path in dict.fromkeys([*self.files, *[STANDARD_OUTPUT] * self.as_json]):
            if path.suffix.lower() in _PAGES:
                save_report(path, plan)
            else:
                save(path, plan_to_bytes(plan, path.suffix, planned_for))


def save_report(path: Path, plan: Plan) -> None:
    from pileon.report import plan_report

    save(path, plan_report(plan))


output_options = option_group(
    "outputs",
    Outputs,
    click.option("--json", "as_json", is_flag=True, help="Print the plan, and no summary."),
    click.option(
        "-o",
        "--output",
        "files",
        type=FILE,
        multiple=True,
        help="Save the plan as .json, or a pick list as .csv, .tsv or .xlsx. Repeatable.",
    ),
    click.option("--report", type=FILE, metavar="FILE.html", help="Draw the plan as one page."),
)
