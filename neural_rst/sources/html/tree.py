"""A page's elements as a browser has them, without what it does not show."""

import re
from html import escape

from lxml import etree

from neural_rst.errors import RSTError
from neural_rst.sources.html.styles import STRUCK, apply_styles, erase_own_text
from neural_rst.sources.notation import linear, subscript, superscript
from neural_rst.trees.blocks import BULLET, NUMBER

_UNSHOWN = (
    "audio canvas datalist iframe nav noscript object rp rt script select style svg "
    "template textarea title video annotation annotation-xml"
)
_BLOCKS = (
    "address article aside blockquote body caption center dd details dialog div dl dt fieldset "
    "figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main menu ol p "
    "pre section summary table td th tr ul"
)
UNSHOWN, BLOCKS = frozenset(_UNSHOWN.split()), frozenset(_BLOCKS.split())
HEADINGS = tuple(f"h{level}" for level in range(1, 7))
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")  # lxml lets none of these be set.
_IN_MATH = "\n\u2061\u2062"  # With the invisible signs for applying and multiplying.
_CDATA = re.compile(r"(?is)<(script|style)\b[^<>]*(?<!/)>.*?(?:</\1|\Z)|<!\[CDATA\[(.*?)(?:]]>|\Z)")
_ITEM = re.compile(rf"\s*(?:(?:{BULLET}|[§o])\s*\n\s*|(?={NUMBER}\s*\n))(?P<text>(?s:.*[^\W\d].*))")
# The start tags that end an element in browsers, and not always in libxml2.
_ENDED_BY = {"p": BLOCKS | {"nav"}, "dd": {"dd", "dt"}, "dt": {"dd", "dt"}, "li": {"li"}}


def parsed(text: str) -> etree._Element:
    parser = etree.HTMLParser(
        encoding="utf-8", no_network=True, remove_comments=True, remove_pis=True, huge_tree=True
    )
    # Browsers show what follows the closing tags, and libxml2 does not.
    text = re.sub(r"</(?:body|html)\s*>", "", text, flags=re.IGNORECASE)
    if re.search(r"<\?xml|xmlns=", text[:1000]):
        text = _CDATA.sub(lambda match: match[0] if match[1] else escape(match[2]), text)
    root = etree.fromstring(text.encode(), parser) if text.strip() else None
    if any(error.level == etree.ErrorLevels.FATAL for error in parser.error_log):  # type: ignore[attr-defined]
        raise RSTError("the HTML cannot be read to its end; is it nested too deeply?")
    return _simplified(etree.Element("html") if root is None else root)


def _simplified(root: etree._Element) -> etree._Element:
    """With hidden and struck-out elements emptied, and powers, indices and formulas as text."""
    apply_styles(root)
    _erase_struck(root)
    for element in reversed(list(root.iter())):
        tag = element.tag
        if _is_hidden(element):
            _release_what_follows(element)
            _replace(element, "")
        elif tag == "table" and len(rows := list(element.iter("tr"))) == 1:
            if item := _ITEM.fullmatch(text_of(rows[0])):  # Filings lay out each item as a table.
                _replace(element, item["text"], "li")
        elif tag == "math" and not element.xpath("*/" * 100 + "*"):  # `linear` recurses.
            _replace(element, linear(element, lambda leaf: text_of(leaf).strip(_IN_MATH)))
        elif tag == "img" and re.fullmatch(r"[^ -~]", sign := element.get("alt", "")):
            _replace(element, sign)
        elif tag in ("sup", "sub") and not any(each.tag in BLOCKS for each in element.iter()):
            _replace(element, (superscript if tag == "sup" else subscript)(text_of(element)))
    return root


def _erase_struck(root: etree._Element) -> None:
    struck: set[etree._Element | None] = set()
    for element in list(root.iter()):
        if element.get(STRUCK) is not None:
            _release_what_follows(element)
        if element.get(STRUCK) is not None or element.getparent() in struck:
            struck.add(element)
            erase_own_text(element)


def _replace(element: etree._Element, text: str, tag: str = "span") -> None:
    element.clear(keep_tail=True)  # type: ignore[call-arg]
    element.tag, element.text = tag, _CONTROL.sub(" ", text)


def _is_hidden(element: etree._Element) -> bool:
    tag, get = element.tag, element.get
    # libxml2 puts what follows these void tags inside them. Wikipedia hides its MathML.
    if tag in ("embed", "source", "track", "wbr") or "mwe-math-mathml" in get("class", ""):
        return False
    return (
        tag in UNSHOWN
        or get("hidden") not in (None, "until-found")
        or (tag == "dialog" and get("open") is None)
        or (tag == "button" and next(element.iterancestors(*HEADINGS), None) is None)
        or (tag == "a" and element.text in ("¶", "#") and get("href", "").startswith("#"))
        or get("role") == "navigation"
        or get("class") == "katex-html"  # A formula again, as a picture made of letters.
    )


def _release_what_follows(element: etree._Element) -> None:
    """Moves out of an element without an end tag what a browser would have after it."""
    ends = _ENDED_BY.get(element.tag, ())
    first = next((child for child in element if child.tag in ends), None)
    if first is not None:
        rest = [first, *first.itersiblings()]
        rest[-1].tail = _CONTROL.sub(" ", (rest[-1].tail or "") + (element.tail or ""))
        element.tail = None
        for each in reversed(rest):
            element.addnext(each)


def text_of(element: etree._Element) -> str:
    pieces: list[str] = []
    for event, inner in etree.iterwalk(element, events=("start", "end")):
        if event == "start":
            pieces += "\n" if inner.tag == "br" else "", inner.text or ""
        elif inner is not element:
            pieces += "\n" if inner.tag in BLOCKS else "", inner.tail or ""
    return "".join(pieces)
