"""The floor page. It is the same for every site, and asks its server for all that it shows."""

from functools import cache

from pileon.pages.page import SHARED, render

_SCRIPTS = ("elements", "stations", "map", "panels", "notices", "search", "live")


@cache
def floor_page(simulated: bool) -> bytes:
    """A simulation's page takes the loss of its server for the end of the shift."""
    scripts = [f"floor/{name}.js" for name in _SCRIPTS]
    styles = ["sets.css", "floor/floor.css"]
    page = render(
        SHARED, "floor.html", styles=styles, scripts=scripts, live=True, simulated=simulated
    )
    return page.encode()
