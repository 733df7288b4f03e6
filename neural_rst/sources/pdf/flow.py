"""What each block of a page is, and which of them are one paragraph."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, zip_longest

from neural_rst.sources.markup import REFERENCES, Passage
from neural_rst.sources.pdf.blocks import CAPTION, MARKER, NOTE_MARK, SECTION, Style, is_elsewhere
from neural_rst.sources.pdf.hyphens import Hyphens, ends_in_hyphen
from neural_rst.sources.pdf.lines import UNSPACED, Line
from neural_rst.trees.layout import ends_sentence

_PROSE = ("paragraph", "item")


class _Block:
    """`text` is that of the lines that it began with."""

    def __init__(self, lines: list[Line], style: Style) -> None:
        self.lines, self.text = lines, " ".join(line.text for line in lines)
        faces = [style.face(line) for line in lines]
        is_title = len(lines) <= 3 and set(faces) <= {"large", "bold"} and self.text[-1] not in ".,"
        is_title &= lines[0].size > 0.85 * style.size and bool(re.search(r"[^\W\d]{2}", self.text))
        if CAPTION.match(self.text):
            self.kind = "caption"
        elif set(faces) == {"code"} or (set(faces) == {"table"} and len(lines) > 1):
            self.kind = faces[0]
        elif is_title or REFERENCES.fullmatch(self.text):
            self.kind = "heading"
        else:
            self.kind = "item" if MARKER.match(self.text) else "paragraph"
        is_body = self.kind in _PROSE and not style.body.isdisjoint(lines)
        is_long = max(line.right - line.left for line in lines) > 0.7 * style.width
        has_cells = 2 * faces.count("table") > len(faces)
        self.is_prose = is_body and not has_cells and (is_long or ends_sentence(self.text))


def passages(lines: Sequence[Line]) -> Iterator[Passage]:
    style, groups = Style(lines), [[lines[0]]]
    for line in lines[1:]:
        if style.begins_block(groups[-1], line):
            groups.append([])
        groups[-1].append(line)
    blocks = [_Block(group, style) for group in groups]
    _find_plain_headings(blocks, style)
    _find_floats(blocks)
    _find_footnotes(blocks, style)
    sizes = sorted({each.lines[0].size for each in blocks if each.kind == "heading"}, reverse=True)
    hyphens = Hyphens([line.standing for line in lines])
    for block in _rejoined(blocks, style):
        text, pages = _joined([line for line in block.lines if line.standing], block.kind, hyphens)
        level = sizes.index(block.lines[0].size) + 1 if block.kind == "heading" else 0
        yield Passage(block.kind, text, level, tuple(pages), is_spaced=True)


def _joined(lines: list[Line], kind: str, hyphens: Hyphens) -> tuple[str, list[tuple[int, int]]]:
    """The text of a block, and the offset and the page of each of its lines."""
    pieces, pages, offset = [], [], 0
    for line, following in zip_longest(lines, lines[1:]):
        piece = line.standing
        if following and kind in ("code", "table"):
            piece += "\n"
        elif following:
            piece = _before(piece, following.standing, hyphens)
        pieces.append(piece)
        pages.append((offset, line.page))
        offset += len(piece)
    return "".join(pieces), pages


def _before(line: str, following: str, hyphens: Hyphens) -> str:
    """A line of prose as it reads when `following` comes right after it."""
    if ends_in_hyphen(line):
        return line[:-1] + hyphens.joint(line, following)
    if re.search(r"\w[–—]$", line):
        return line  # A dash with no space before it has none after it: 2018–23.
    return line if UNSPACED.match(line[-1]) or UNSPACED.match(following[0]) else f"{line} "


def _find_plain_headings(blocks: list[_Block], style: Style) -> None:
    """A short line on its own above prose, in another font, in capitals or with a number."""
    for block, after in pairwise(blocks):
        text, section = block.text, SECTION.match(block.text)
        is_other = all(style.face(line) == "other" for line in block.lines)
        stands_out = is_other or text.isupper() or (section and section[1] and after.kind != "item")
        is_title = re.fullmatch(r"(?=.*[^\W\d]{3})[^\W_a-z][^=@]{,100}[\w)?]", text)
        is_above = not (is_elsewhere(block.lines[-1], after.lines[0]) or after.text[0].islower())
        if block.kind in _PROSE and stands_out and is_title and is_above and after.is_prose:
            block.kind, block.is_prose = "heading", False


def _find_floats(blocks: list[_Block]) -> None:
    """The scraps of text around a caption are its table, or the labels of its figure."""
    for at, each in enumerate(blocks):
        if caption := CAPTION.match(each.text):
            for block in [*_scraps(blocks[at::-1]), *_scraps(blocks[at:])]:
                block.kind = "table" if caption["table"] or block.kind == "table" else "caption"


def _scraps(blocks: list[_Block]) -> Iterator[_Block]:
    """Those that lie next to the first, on its page."""
    for block in blocks[1:]:
        is_text = block.is_prose or (ends_sentence(block.text) and len(block.text) > 100)
        is_named = CAPTION.match(block.text) or NOTE_MARK.match(block.text)
        is_here = block.lines[0].page == blocks[0].lines[0].page
        if is_text or is_named or block.kind in ("heading", "code") or not is_here:
            return
        yield block


def _find_footnotes(blocks: list[_Block], style: Style) -> None:
    """Small print under the text of its column, unless it has a heading, as references do."""
    is_headed = False
    for block in blocks:
        first, page = block.lines[0], style.pages.get(block.lines[0].page, ())
        is_headed = block.kind == "heading" or (is_headed and not block.is_prose)
        if block.kind in _PROSE and first.size < 0.94 * style.size:
            column = [each for each in page if each.left < first.right and first.left < each.right]
            is_last = not any(e.baseline < first.baseline and e.margin > 0.08 for e in column)
            is_low = column and not is_headed and block.lines[-1].margin < 0.2
            if is_last and (is_low or NOTE_MARK.match(first.text)):
                block.kind = "footnote"


def _rejoined(blocks: list[_Block], style: Style) -> list[_Block]:
    """With each paragraph whole, and after it what interrupted it."""
    done = blocks[:1]
    for block in blocks[1:]:
        nearest = (each for each in reversed(done[-60:]) if _is_in_the_flow(each, block))
        is_label = block.kind == done[-1].kind == "caption" and not CAPTION.match(block.text)
        if block.kind == done[-1].kind == "table" or is_label:
            done[-1].lines += block.lines
        elif (earlier := next(nearest, None)) and _continues(earlier, block, style, done[-1]):
            earlier.lines += block.lines
        else:
            done.append(block)
    return done


def _is_in_the_flow(earlier: _Block, block: _Block) -> bool:
    if earlier.kind == "heading":  # In the middle of a sentence, it is a label of some figure.
        return not block.text[0].islower()
    is_alike = len(earlier.lines) > 1 and earlier.lines[-1].size == block.lines[0].size
    return earlier.kind == "code" or earlier.is_prose or (earlier.kind in _PROSE and is_alike)


def _continues(earlier: _Block, block: _Block, style: Style, previous: _Block) -> bool:
    last, first = earlier.lines[-1], block.lines[0]
    if not {earlier.kind, block.kind} <= set(_PROSE) or style.is_short(last, first, slack=2):
        return False
    # A page, a column or a float can part a paragraph. Other text between may be a plain title.
    is_titled = previous.kind in _PROSE and first.text[0].isupper()
    is_parted = is_elsewhere(last, first) if earlier is previous else not is_titled
    if not is_parted or abs(last.size - first.size) > 0.06 * style.size:
        return False
    if not ends_sentence(last.text):
        is_text = block.is_prose or first.text[0].islower() or earlier is previous
        is_item = block.kind == "item" and (earlier.kind == "item" or not first.text[0].isalnum())
        return is_text and not is_item and len(last.text) > 12
    # A sentence ends with the column: only an indent or a run-in title shows a new paragraph.
    has_lead = block.kind == "item" or first.fonts[0] not in (style.font, *last.fonts)
    is_text = len(block.lines) > 1 or ends_sentence(first.text)
    return is_text and not (has_lead or style.is_indented(first) or style.is_short(last, first))
