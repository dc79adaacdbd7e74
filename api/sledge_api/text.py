"""Tenants' text, as it may be stored and shown."""


def printable(text: str) -> str:
    """Spells out what a terminal would act on: escapes, line breaks, changes of direction."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
