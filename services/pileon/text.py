"""Text from users is shown, and never obeyed."""


def printable(text: str) -> str:
    """The text on one line, with escapes, line breaks and other control characters spelled out."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
