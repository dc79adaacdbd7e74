"""The failures that end a command with a message in place of a traceback."""


class CommandError(Exception):
    """The command could not do its work. Each argument is one line for the user."""

    exit_code = 1


class BadInput(CommandError):
    """A file or an argument is wrong."""

    exit_code = 2
