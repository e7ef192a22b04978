"""The floor page. It is the same for every site, and asks its server for all that it shows."""

from functools import cache

from pileon.pages.page import SHARED, render

_SCRIPTS = ("elements", "stations", "map", "panels", "search", "live")


@cache
def floor_page() -> bytes:
    scripts = [f"floor/{name}.js" for name in _SCRIPTS]
    styles = ["sets.css", "floor/floor.css"]
    return render(SHARED, "floor.html", styles=styles, scripts=scripts, live=True).encode()
