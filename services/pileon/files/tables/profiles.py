"""Profiles: TOML files that say what one system's headers and words mean."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, PositiveInt, ValidationError

from pileon.files.tables.layouts import LAYOUTS, Layout
from pileon.files.text import log_note, read_text
from pileon.model import InputError

Entries = Annotated[tuple[str, ...], BeforeValidator(lambda v: (v,) if isinstance(v, str) else v)]
Verdict = Literal["pick", "partly", "reduced", "leave"]

_BUILT_IN = Path(__file__).parents[1] / "profiles"
# "Qty (pcs)" is a quantity, but "Qty (cases)" need not be one of units.
_ASIDE = re.compile(
    r"(?i)(?<=.)[(\[](pcs|pieces|units?|ea|each|utc|m|not editable|current)[)\]]"
    r"|^#+(?=\s*\w)|/\s*(display |full location )?name$"
)
OF_A_LINE = re.compile(
    r"(?i)^(line ?items?[ _:]|line:|(order[ _]?lines?|operations|stock moves[a-z ]*|items"
    r"|move_(line_)?ids\w*)\s*[/.])|\((items|item locations|[a-z ]+ item)\)$"
)
"""It marks a header as that of a line's column, among columns that are the whole order's."""


class Statuses(BaseModel, extra="forbid", frozen=True):
    pick: Entries = ()
    partly: Entries = ()
    """Some units have been shipped, and the status does not say how many."""
    reduced: Entries = ()
    """Some units have been cancelled or refunded, and the status does not say how many."""
    leave: Entries = ()


class Section(Statuses, frozen=True):
    """What a profile says about one table. docs/files.md describes the keys."""

    columns: dict[str, Entries] = {}
    last_resort: Entries = ()
    values: dict[str, Statuses] = {}
    status_signs: Entries = ()
    storage: Entries = ()
    not_storage: Entries = ()
    ignore: Entries = ()
    where: Entries = ()


class Profile(Section, frozen=True):
    """The keys at its top level hold for every table."""

    name: str = ""
    recognised_by: tuple[Entries, ...] = ()
    dates: Literal["day-first", "month-first"] | None = None
    decimal: Literal["point", "comma"] | None = None
    units: dict[str, PositiveInt] = {}
    words: dict[str, str] = {}
    orders: Section = Section()
    stock: Section = Section()
    picks: Section = Section()

    def sections(self, layout: Layout) -> tuple[Section, Section]:
        return getattr(self, layout.name), self


def read_profile(path: Path) -> Profile:
    try:
        profile = Profile.model_validate(tomllib.loads(read_text(path, None, log_note)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}") from None
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None
    known = {field for layout in LAYOUTS for field in layout.fields}
    for layout in LAYOUTS:
        own = getattr(profile, layout.name).columns.keys()
        if wrong := (own - set(layout.fields)) | (profile.columns.keys() - known):
            raise InputError(f"{path}: {layout.name} have no field {min(wrong)!r}")
    return profile


@cache
def _built_in() -> dict[str, Profile]:
    return {path.stem: read_profile(path) for path in sorted(_BUILT_IN.glob("*.toml"))}


def common() -> Profile:
    return _built_in()["common"]


def recognised(names: Sequence[str]) -> list[Profile]:
    """The profiles of the systems that write these headers."""
    headers = [name.casefold() for name in names if name]

    def has(sign: str) -> bool:
        if "*" in sign:
            return any(fnmatchcase(header, sign.casefold()) for header in headers)
        return letters_of(sign) in map(letters_of, headers)

    return [p for p in _built_in().values() if any(all(map(has, s)) for s in p.recognised_by)]


def shown_by(statuses: Iterable[str], layout: Layout) -> list[Section]:
    """What is known of the systems that are alone in writing one of these statuses."""
    values, sections = set(statuses), [each.sections(layout)[0] for each in _built_in().values()]
    return [s for s in sections if any(fnmatchcase(v, p) for p in s.status_signs for v in values)]


def profile_line(key: str, value: Sequence[object] | dict[str, object]) -> str:
    """The end of a refusal: the line of a profile that does what the suggested flags do."""
    if isinstance(value, dict):
        pairs = (f"{_toml(name)} = {_toml(each)}" for name, each in value.items())
        return f". In a --profile, the line is: {key} = {{ {', '.join(pairs)} }}"
    return f". In a --profile, the line is: {key} = {_toml(list(map(str, value)))}"


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _unaccented(text: str) -> str:
    return re.sub("[\u0300-\u036f\u3099\u309a]", "", unicodedata.normalize("NFKD", text))


@lru_cache(1 << 16)
def letters_of(name: str) -> str:
    """A header or a value without its case, accents, spaces and punctuation."""
    spelled = name.replace("#", "no").replace("%", "percent")
    return re.sub(r"[\W_]", "", _unaccented(spelled).casefold())


@lru_cache(1 << 16)
def key_of(name: str) -> str:
    """What a header names: `Order Lines/Qty (pcs)` and `Qty (Items)` both give `qty`."""
    return letters_of(_ASIDE.sub("", OF_A_LINE.sub("", name)))


def _expanded(patterns: str) -> str:
    either = "|".join(_unaccented(patterns).split()) or "(?!)"
    return re.sub(r"\{([a-z_]+)\}", lambda name: _expanded(common().words[name[1]]), f"({either})")


@cache
def _pattern(entry: str) -> re.Pattern[str]:
    if not entry.startswith("~"):
        return re.compile(".*".join(map(letters_of, entry.split("*"))) or "(?!)")
    try:
        return re.compile(_expanded(entry[1:]))
    except (re.error, KeyError) as error:
        raise InputError(f"a profile has the faulty pattern {entry!r}: {error}") from None


def fits(entries: Iterable[str], text: str) -> bool:
    """Whether a header or a value is one of a profile's entries."""
    spellings = {letters_of(text), key_of(text)}
    return any(_pattern(entry).fullmatch(each) for entry in entries for each in spellings)


def mentions(entries: Iterable[str], text: str) -> bool:
    """Whether an entry fits one of the text's words, or up to three neighbouring words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _unaccented(text.replace("%", " percent ")))
    words = re.findall(r"[^\W\d_]+|\d+", spaced.casefold())
    parts = {"".join(words[n : n + size]) for n in range(len(words)) for size in (1, 2, 3)}
    return any(_pattern(entry).fullmatch(part) for entry in entries for part in parts)


def word_lists(*names: str) -> list[str]:
    """Lists from the common profile's `[words]`, as entries."""
    return [f"~{{{name}}}" for name in names]
