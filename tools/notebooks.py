"""Read notebooks and their order, as the site and the README both need to."""

import re
from collections.abc import Callable
from pathlib import Path

from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parent.parent

_DIRECTIVE = re.compile(r"^# ?\| ?(.*)\n?", re.MULTILINE)
# Code is matched first, so that `f[i](x)` is not taken for a link.
_CODE_OR_LINK = re.compile(r"(?s:(`+).+?\1)|\]\((?![a-z]+:|#)([^)\s]+)\)")


def split_directives(cell: NotebookNode) -> tuple[set[str], str]:
    """Separate a code cell's nbdev directives, such as `#| export`, from its code."""
    directives = {line.replace(" ", "").lower() for line in _DIRECTIVE.findall(cell.source)}
    return directives, _DIRECTIVE.sub("", cell.source).strip()


def relink(markdown: str, move: Callable[[str], str]) -> str:
    """Pass the target of each relative link through `move`."""
    return _CODE_OR_LINK.sub(lambda m: f"]({move(m[2])})" if m[2] else m[0], markdown)
