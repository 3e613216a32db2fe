"""The call that loaded some paths, kept so that it can be written out again as Python."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

# A rooted path, or a relative one that ends in an extension. A title such as "Sales 2020/21" is neither.
_FILE_PATH = re.compile(r"([/\\~.]|[A-Za-z]:[/\\]).*|.*\.[A-Za-z]\w*", re.DOTALL)


@dataclass(frozen=True)
class Origin:
    """A call of ``dw.<function>(argument, **options)``.

    Attributes:
        function: "read_paths", "example" or "case_study".
        argument: The name of the example, or of the file without its folders. None for nameless data.
        options: The keywords, given or found, that read and prepare the same source again.
        steps: How many of the paths' ``steps`` those options include.
    """

    function: str
    argument: str | None
    options: dict[str, Any] = field(default_factory=dict)
    steps: int = 0

    def python(self, steps: Sequence[Mapping[str, Any]]) -> str | None:
        """The expression that loads the data and takes all of ``steps``, or None if the data has no name."""
        if self.argument is None:
            return None
        arguments = ", ".join([repr(self.argument), *keywords(self.options)])
        later = "".join(f".prepare({', '.join(keywords(step))})" for step in steps[self.steps :])
        return f"dw.{self.function}({arguments}){later}"


def keywords(options: Mapping[str, Any]) -> list[str]:
    """Each option as it is written in a call."""
    return [f"{key}={value!r}" for key, value in options.items()]


def without_folders(name: str) -> str:
    r"""A file's name alone, whichever system wrote its path, so that sharing a result gives no folder away.

    >>> without_folders("/home/me/a.csv"), without_folders(r"C:\Users\me\a.csv"), without_folders("Sales 2020/21")
    ('a.csv', 'a.csv', 'Sales 2020/21')
    """
    return re.split(r"[/\\]", name)[-1] if _FILE_PATH.fullmatch(name) else name
