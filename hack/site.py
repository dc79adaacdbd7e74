"""MkDocs hooks that turn the manual, which is written to be read on GitHub, into a site."""

import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_ROOT = Path(__file__).resolve().parents[1]
_LINK_UPWARDS = re.compile(r"\[([^]]*)\]\((\.\./[^)#]*)\)")
# Code comes before inline formulas, so that a dollar sign in it is left alone.
_FORMULA_OR_CODE = re.compile(r"```math\n(.*?)```|```.*?```|`[^`]*`|\$([^$\n]+)\$", re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The README is the front page."""
    readme = (_ROOT / "README.md").read_text().replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    changelog = (_ROOT / "CHANGELOG.md").read_text().replace("](docs/", "](")
    files.append(File.generated(config, "CHANGELOG.md", content=changelog))
    files.append(File.generated(config, "LICENSE", content=(_ROOT / "LICENSE").read_text()))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    folder = (_ROOT / "docs" / page.file.src_uri).parent

    def relinked(link: re.Match[str]) -> str:
        """The site has no source files, so a link to one becomes its path."""
        target = (folder / link[2]).resolve()
        if target.is_relative_to(_ROOT / "docs") or not target.exists():
            return link[0]
        path = f"`{target.relative_to(_ROOT)}`"
        return path if link[1] == path else f"{link[1]} ({path})"

    return _FORMULA_OR_CODE.sub(_as_mathml, _LINK_UPWARDS.sub(relinked, markdown))


def _as_mathml(found: re.Match[str]) -> str:
    """Browsers draw MathML without a script."""
    block, inline = found.groups()
    if not (block or inline):
        return found[0]
    return convert(block or inline, display="block" if block else "inline")
