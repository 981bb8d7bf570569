"""The `shallowblocker` command: hands the process over to the program that the package holds."""

import os
import sys

PROGRAM = os.path.join(os.path.dirname(__file__), "bin", "shallowblocker")


def name_interpreter() -> None:
    """Workbooks are read, and models run, in a Python process of their own, which must have this one's packages."""
    os.environ.setdefault("SHALLOWBLOCKER_PYTHON", sys.executable)


def main() -> None:
    name_interpreter()
    os.execv(PROGRAM, [PROGRAM, *sys.argv[1:]])


if __name__ == "__main__":
    main()
