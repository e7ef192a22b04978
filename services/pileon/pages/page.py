"""Fills a template and makes it one page that needs, and may load, nothing else."""

import re
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from importlib.resources import files

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from pileon.model.totals import counted

# A browser would drop these or let them reorder the text around them, and UTF-8 cannot hold half
# a surrogate pair. An id that has one shows its escape instead.
_UNSHOWABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")

NO_FIGURE = "–"
SHARED = "pileon.pages"


def render(
    package: str,
    template: str,
    *,
    styles: Sequence[str],
    scripts: Sequence[str] = (),
    live: bool = False,
    **values: object,
) -> str:
    """Templates and assets are the `package`'s, or else ours. A `live` page may ask its server."""
    style = "".join(_asset(package, name) for name in ["page.css", *styles])
    code = "".join(_asset(package, name) for name in scripts)
    policy = [
        "default-src 'none'",
        "base-uri 'none'",
        "form-action 'none'",
        "img-src data:",
        f"style-src {_digest(style)}",
        # Bars are placed by style attributes, which hold only numbers that we compute.
        "style-src-attr 'unsafe-inline'",
        *([f"script-src {_digest(code)}"] if code else []),
        *(["connect-src 'self'"] if live else []),
    ]
    filled = _environment(package).get_template(template)
    page = filled.render(values, style=style, code=code, policy="; ".join(policy))
    return _UNSHOWABLE.sub(lambda found: ascii(found[0])[1:-1], page)


def figure(value: float | None, decimals: int = 0) -> str:
    return NO_FIGURE if value is None else f"{value:,.{decimals}f}"


@cache
def _environment(package: str) -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(SHARED)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=figure, counted=counted)
    return environment


def _asset(package: str, name: str) -> str:
    own, shared = (files(each) / "assets" / name for each in (package, SHARED))
    return (own if own.is_file() else shared).read_text(encoding="utf-8")


def _digest(source: str) -> str:
    return f"'sha256-{b64encode(sha256(source.encode()).digest()).decode()}'"
