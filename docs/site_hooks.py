"""What MkDocs does to the pages, so that they can stay plain Markdown and the site needs no network."""

import re
from html import unescape
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
FROM_THE_ROOT = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files, config):
    for source, name in FROM_THE_ROOT.items():
        text = (ROOT / source).read_text(encoding="utf-8").replace("](docs/", "](")
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown, **_):
    # A generated page opens with a comment, which would hide its title from MkDocs.
    markdown = re.sub(r"\A<!--.*-->\s*", "", markdown)
    for source, name in FROM_THE_ROOT.items():
        markdown = re.sub(rf"\]\((\.\./)?{source}", f"]({name}", markdown)
    # The site has no copy of the code, so a link into the repository keeps only its text.
    return re.sub(r"\[([^\]]+)\]\(\.\./[^)]+\)", r"\1", markdown)


def on_page_content(html, **_):
    """Formulas become MathML, which browsers draw by themselves."""

    def drawn(formula):
        mathml = convert(unescape(formula[2]), display="block" if formula[1] == "div" else "inline")
        return f'<{formula[1]} class="arithmatex">{mathml}</{formula[1]}>'

    return FORMULA.sub(drawn, html)
