"""The failures that end a command with a message in place of a traceback."""


class CommandError(Exception):
    """The command could not do its work. Each argument is one line for the user."""

    exit_code = 1

    def __init__(self, *lines: str, remedy: str = "") -> None:
        """A `remedy` is for a fault of one line, and follows it there."""
        self.fault, self.remedy = "; ".join(lines), remedy
        super().__init__(*([f"{self.fault}; {remedy}"] if remedy else lines))


class BadInput(CommandError):
    """A file or an argument is wrong."""

    exit_code = 2
