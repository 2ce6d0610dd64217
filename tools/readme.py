"""Write README.md and its picture from the stored outputs of nbs/index.ipynb."""

import argparse
import base64
import posixpath
import sys
from pathlib import Path

import nbformat

from tools.notebooks import ROOT, relink, split_directives

SOURCE, PICTURE = "nbs/index.ipynb", "nbs/index.png"
PICTURE_TEXT = "Three networks on one layout, with shared and group-specific edges"
NOTICE = f"<!-- Written from {SOURCE} by `python -m tools.readme`. Edit the notebook. -->"


def render(root: Path = ROOT) -> dict[Path, bytes]:
    """The contents that the README and its picture should have."""
    blocks, pictures = [NOTICE], []
    for cell in nbformat.read(root / SOURCE, as_version=4).cells:
        if cell.cell_type == "markdown":
            blocks.append(relink(cell.source, lambda to: posixpath.normpath(f"nbs/{to}")))
            continue
        directives, code = split_directives(cell)
        if "hide" in directives:
            continue
        if "echo:false" not in directives:
            blocks.append(f"```python\n{code}\n```")
        for output in cell.outputs:
            data = output.get("data") or {"text/plain": output.text}
            if "image/png" in data:
                pictures.append(base64.b64decode(data["image/png"]))
                blocks.append(f"![{PICTURE_TEXT}]({PICTURE})")
            else:
                lines = map(str.rstrip, data["text/plain"].splitlines())
                blocks.append("\n".join(["```text", *lines, "```"]))
    if len(pictures) != 1:
        sys.exit(f"{SOURCE} must store one picture, not {len(pictures)}. Run it and save it.")
    return {root / "README.md": "\n\n".join(blocks).encode() + b"\n", root / PICTURE: pictures[0]}


def main(arguments: list[str] | None = None, root: Path = ROOT) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing; fail if out of step")
    check = parser.parse_args(arguments).check
    for path, content in render(root).items():
        if not check:
            path.write_bytes(content)
        elif not path.exists() or path.read_bytes() != content:
            sys.exit(f"{path.name} is out of step with {SOURCE}: run `python -m tools.readme`.")


if __name__ == "__main__":
    main()
