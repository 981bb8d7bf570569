"""The exceptions, whose messages are the command's."""

import re

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def _printable(arguments: tuple[object, ...]) -> list[object]:
    """Messages name files and columns, whose names must not steer the terminal that shows them."""
    return [
        _CONTROLS.sub(lambda found: f"<U+{ord(found[0]):04X}>", each) if isinstance(each, str) else each
        for each in arguments
    ]


class ShallowBlockerError(Exception):
    """The base of the package's exceptions."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*_printable(arguments))


class InputError(ShallowBlockerError, ValueError):
    """A fault in a table, an argument or a pipeline: what the command ends with status 2 for."""


class NotBuiltError(InputError):
    """The pipeline names a plugin that this build leaves out. The message says how to get it."""


class PluginError(ShallowBlockerError, RuntimeError):
    """A plugin failed."""


class ShallowBlockerWarning(UserWarning):
    """Something about the data or the result that you should look at."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*_printable(arguments))
