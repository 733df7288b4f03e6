"""The manual's links lead somewhere, and it has every public name."""

import re

import neural_rst
from neural_rst import metrics, training
from tests.manual.pages import PAGES, ROOT


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_links_lead_somewhere():
    broken = []
    for page in sorted({*ROOT.glob("*.md"), *PAGES}):
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {name}#{anchor}")
    assert not broken, "\n".join(broken)


def undocumented(module, manual):
    """A name counts where a span of code begins with it, and not as a word of the prose."""
    entry = r"`(?:neural_rst\.[\w.]*?)?\b{}[`(]"
    return [name for name in module.__all__ if not re.search(entry.format(name), manual)]


def test_the_manual_has_every_public_name():
    assert undocumented(neural_rst, (ROOT / "docs/python.md").read_text()) == []
    manual = "".join(page.read_text() for page in PAGES)
    assert undocumented(training, manual) == undocumented(metrics, manual) == []
    assert undocumented(neural_rst, "Parsers read and write `Documents`.") == neural_rst.__all__


def test_the_manual_has_every_relation():
    english = next(model for model in neural_rst.shipped_models() if model.name == "english")
    table = re.findall(r"^\| `([\w-]+)` \|", (ROOT / "docs/rst.md").read_text(), re.MULTILINE)
    assert table == english.relations
