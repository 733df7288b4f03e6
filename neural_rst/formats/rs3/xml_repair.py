"""Parsing the XML that annotation tools write, and escaping text for it."""

import re
from html.entities import html5

from lxml import etree

from neural_rst.errors import RSTError, counted, first_line, warn

_ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Comments and CDATA match first, so that nothing is repaired inside them.
_SUSPECT = re.compile(
    r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)"
    r"|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)(?:\w+;)?"
    r"|<(?![A-Za-z_/!?])|\]\]>",
    re.DOTALL,
)
_CONTROL_REFERENCE = re.compile(r"&#(x)?0*((?(1)1?[\da-fA-F]|(?:[12]?\d|3[01])));")
_SEGMENT = re.compile(r"(<segment\b[^<>]*(?<!/)>)((?:(?!</?segment\b).)*)(?=</segment>)", re.DOTALL)
# Its attributes have no quotation marks, and its relations no end tags.
_OLD_RSTTOOL = re.compile(
    r"<(?:segment|group)\s+id\s*=\s*\w|<rel\s[^<>]*[^/<>]>\s*</relations>", re.I
)
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_ATTRIBUTE_ESCAPES = _ESCAPES | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


def legal(text: str) -> str:
    """Replace the control characters that XML 1.0 cannot hold in any form."""
    if found := [char for char in _ILLEGAL.findall(text) if not char.isspace()]:
        warn(f"XML cannot hold {counted(len(found), 'control character')}; replaced by U+FFFD")
    return _ILLEGAL.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def escape(text: str) -> str:
    return legal(text).translate(_ESCAPES)


def attributes(values: dict[str, object]) -> str:
    """The values that are not None, each after a space."""
    texts = {key: legal(str(value)) for key, value in values.items() if value is not None}
    return "".join(f' {key}="{text.translate(_ATTRIBUTE_ESCAPES)}"' for key, text in texts.items())


def parse_xml(text: str) -> etree._Element:
    if (at := text.find("<!ENTITY")) >= 0:
        raise RSTError(f"line {_line(text, at)}: an entity declaration is not allowed")
    # The text is decoded already, and a declaration after blank lines would be an error.
    text = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text)
    try:
        return _parse(text)
    except etree.XMLSyntaxError:
        if _OLD_RSTTOOL.search(text):
            raise RSTError(
                "this is RSTTool's old format (rs2), which is not XML; "
                "open it in RSTTool 3, and save it as .rs3"
            ) from None
        repaired = _repair(text)
    try:
        return _parse(repaired)
    except etree.XMLSyntaxError as error:
        cause = first_line(error).partition(", line ")[0]
        raise RSTError(f"line {error.lineno}: not well-formed XML: {cause}") from None


def _parse(text: str) -> etree._Element:
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    return etree.fromstring(text.encode(), parser)


def _line(text: str, at: int) -> int:
    return text.count("\n", 0, at) + 1


def _repair(text: str) -> str:
    body, closing, rest = text.partition("</rst>")
    if "<segment" in rest:
        raise RSTError(f"line {_line(text, len(body))}: more segments follow </rst>")
    if rest.strip():
        warn(f"line {_line(text, len(body))}: ignored after </rst>: {rest.strip()[:60]!r}")
    repairs = []

    def mend(match: re.Match[str]) -> str:
        if match[0].startswith("<!"):
            return match[0]
        repairs.append(match)
        return escape(html5.get(match[0][1:], match[0]) if match[0].endswith(";") else match[0])

    mended = _SUSPECT.sub(mend, legal(_CONTROL_REFERENCE.sub(_character, body + closing)))
    if repairs:
        first = repairs[0]
        more = f", like {len(repairs) - 1} more" if len(repairs) > 1 else ""
        warn(f"line {_line(text, first.start())}: a bare {first[0]!r} was read as text{more}")

    def as_text(match: re.Match[str]) -> str:
        try:
            _parse(f"<segment>{match[2]}</segment>")
        except etree.XMLSyntaxError:
            warn(f"line {_line(mended, match.start())}: a bare '<' was read as text")
            return match[1] + match[2].replace("<", "&lt;")
        return match[0]

    return _SEGMENT.sub(lambda match: as_text(match) if "<" in match[2] else match[0], mended)


def _character(reference: re.Match[str]) -> str:
    return chr(int(reference[2], 16 if reference[1] else 10))
