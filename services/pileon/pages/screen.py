"""The picker's screen. It is the same for every station, and asks the gateway for the task."""

from functools import cache

from pileon.pages.page import SHARED, render


@cache
def screen_page() -> bytes:
    scripts = ["floor/elements.js", "screen/progress.js", "screen/views.js", "screen/station.js"]
    styles = ["screen/screen.css"]
    return render(SHARED, "screen.html", styles=styles, scripts=scripts, live=True).encode()
