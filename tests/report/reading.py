"""What a reader sees on an open page."""


def tiles(page):
    lines = (text.split("\n") for text in page.locator(".tiles > div").all_inner_texts())
    return {name: rest for name, *rest in lines}


def rows(table):
    return [text.split("\t") for text in table.locator("tr:visible").all_inner_texts()]


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def shape(page):
    """The elements and their attributes' names, which no id may change."""
    return page.locator("*").evaluate_all(
        "all => all.map(element => [element.tagName, ...element.getAttributeNames()].join())"
    )
