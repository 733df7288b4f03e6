"""What a page says through CSS that changes the meaning of its text."""

import re

from lxml import etree

from neural_rst.errors import warn
from neural_rst.sources.notation import UNREAD, in_font

STRUCK = "data-struck-out"  # The attribute that `apply_styles` gives to struck-out elements.
_SYMBOLS = re.compile(r"symbol|w(ing|eb)dings.*")
_NUMERALS = re.compile(r"(lower|upper)-(alpha|latin|roman)")


def apply_styles(root: etree._Element) -> None:
    """Rewrite the elements, so that tags, attributes and characters say what their styles did."""
    # The libraries for CSS take a while to import, and most runs read no HTML.
    from neural_rst.sources.html.cascade import styles_of

    fonts: dict[etree._Element | None, str] = {}
    invisible: set[etree._Element] = set()
    for element, style in styles_of(root).items():
        font = style.get("font-family", element.get("face", "").lower())
        font = font.partition(",")[0].strip("'\" ") or fonts.get(element.getparent(), "")
        if _SYMBOLS.fullmatch(font) and _is_closed(element):
            fonts[element], element.text = font, _signs(element.text, font)
            for child in element:
                child.tail = _signs(child.tail, font)
        # A page hides all of itself only until a script has run.
        if element.tag not in ("html", "body"):
            if style.get("display") == "none":
                element.set("hidden", "")
            inherited = "hidden" if element.getparent() in invisible else "visible"
            if style.get("visibility", inherited) in ("hidden", "collapse"):
                invisible.add(element)
        default_line = "line-through" if element.tag in ("s", "strike") else ""
        if element.tag == "del" or "line-through" in style.get("text-decoration", default_line):
            element.set(STRUCK, "")
        if numerals := _NUMERALS.search(style.get("list-style-type", "")):
            letter = "i" if numerals[2] == "roman" else "a"
            element.set("type", letter if numerals[1] == "lower" else letter.upper())
        if element.tag in ("span", "font"):
            shift = "super" if _is_power(element, style) else style.get("vertical-align", "")
            element.tag = {"super": "sup", "sub": "sub"}.get(shift, element.tag)
    for element in invisible:
        erase_own_text(element)


def erase_own_text(element: etree._Element) -> None:
    """The element keeps its place, so that a table's other cells stay in their columns."""
    element.text = None
    element.attrib.pop("alt", "")
    for child in element:
        child.tail = None


def _is_closed(symbols: etree._Element) -> bool:
    """Without its end tag, an element takes in the prose that follows."""
    return not len(symbols) or bool(symbols.xpath("string-length(normalize-space()) <= 40"))


def _signs(text: str | None, font: str) -> str:
    """Word and old filings write "μg" as "mg"."""
    signs = in_font(re.sub(r"[\s\ufffe\uffff]+", " ", text or ""), font)
    if UNREAD in signs:
        warn(f"the symbol {text!r} of the font {font} is unread, and is {UNREAD} in the text")
    return signs


def _is_power(element: etree._Element, style: dict[str, str]) -> bool:
    """A number in a size of its own, moved up directly after a word or another number."""
    is_raised = style.get("vertical-align") == "top" or style.get("top", "").startswith("-")
    neighbour = element.getprevious()
    is_alike = neighbour is not None and not neighbour.tail and neighbour.items() == element.items()
    if is_alike or not (is_raised and "font-size" in style):
        return False
    before = str(element.xpath("string(preceding-sibling::node()[1])"))
    return before[-1:].isalnum() and bool(re.fullmatch(r"[-−+]?\d{1,3}", element.text or ""))
