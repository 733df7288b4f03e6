"""The text layer of a PDF. PDFium gives lines, and their geometry gives the paragraphs."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from ctypes import c_double, c_int, create_string_buffer
from typing import Any

from neural_rst.errors import RSTError, listed, warn
from neural_rst.reporting import progress
from neural_rst.sources.encoding import MAX_BYTES
from neural_rst.sources.markup import from_extra, superscript
from neural_rst.sources.pages import Line, lay_out, without_margins
from neural_rst.trees import Document

# U+0002 and U+FFFE are PDFium's marks for a hyphen at a line's end.
_LINE = re.compile(r"[^\r\n\x02\ufffe]+[\x02\ufffe]?")
_BOLD = re.compile(rb"Bold|Black|Heavy|-Medi|CMBX", re.IGNORECASE)
_FIXED = re.compile(rb"Courier|Mono|Consol|Menlo|CMTT|NimbusMon", re.IGNORECASE)


def read(data: bytes) -> Document:
    pdfium = from_extra("pypdfium2", "PDF")
    pages: list[list[Line]] = []
    pictures, size = [], 0
    try:
        with closing(pdfium.PdfDocument(data)) as file:
            for number in progress(range(len(file)), "Reading pages"):
                with closing(file[number]) as page:
                    pages.append(list(_lines(pdfium.raw, page, number)))
                    images = page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE])
                    if not pages[-1] and next(images, None):
                        pictures.append(str(number + 1))
                if (size := size + sum(len(line.text) for line in pages[-1])) > MAX_BYTES:
                    raise RSTError(f"the file unpacks to over {MAX_BYTES // 10**6} MB of text")
    except pdfium.PdfiumError as error:
        if re.search("password|security", str(error), re.IGNORECASE):
            raise RSTError("the PDF is encrypted; save a copy without a password") from None
        raise RSTError("not a PDF, or a broken one") from None
    lines = without_margins(pages)
    text = "".join(line.text for line in lines)
    if not text:
        raise RSTError("the PDF has no text layer; if it is a scan, run OCR on it first")
    if 5 * len(re.findall(r"[\ufffd\ue000-\uf8ff]", text)) > len(text):
        raise RSTError("the PDF's fonts do not say which letters they show; run OCR on it first")
    if pictures:
        warn(f"no text layer on {listed(pictures, 'page')}; if they are scans, run OCR first")
    return lay_out(lines)


def _lines(raw: Any, sheet: Any, number: int) -> Iterator[Line]:
    page, (_, bottom, _, top) = sheet.get_textpage(), sheet.get_bbox()
    # One character for each index; PDFium's own text would shift them.
    codes = (raw.FPDFText_GetUnicode(page, index) for index in range(page.count_chars()))
    whole = "".join(chr(code) if 0 < code < 0x110000 else "\ufffd" for code in codes)
    matrix, x, y, name = raw.FS_MATRIX(), c_double(), c_double(), create_string_buffer(256)

    def size_of(index: int) -> float:
        raw.FPDFText_GetMatrix(page, index, matrix)
        return round(raw.FPDFText_GetFontSize(page, index) * math.hypot(matrix.c, matrix.d), 1)

    def baseline_of(index: int) -> float:
        raw.FPDFText_GetCharOrigin(page, index, x, y)
        return y.value

    def font_of(index: int) -> bytes:
        raw.FPDFText_GetFontInfo(page, index, name, len(name), c_int())
        return name.value

    for match in _LINE.finditer(whole):
        words = list(re.compile(r"\S+").finditer(whole, *match.span()))
        if not words:
            continue
        starts = [word.start() for word in words]
        size = Counter(map(size_of, starts)).most_common(1)[0][0]
        baseline = baseline_of(next(start for start in starts if size_of(start) == size))
        text = "".join(
            superscript(char)
            if char.isdecimal() and baseline_of(index) > baseline + 0.2 * size
            else char
            for index, char in enumerate(match[0], match.start())
        )
        boxes = [
            page.get_charbox(index, loose=True)
            for word in words
            for index in (word.start(), word.end() - 1)
        ]
        fonts = list(map(font_of, starts))
        gaps = [b[0] - a[2] for a, b in zip(boxes[1::2], boxes[2::2], strict=False)]
        yield Line(
            text=_spelled(text),
            page=number,
            left=boxes[0][0],
            right=boxes[-1][2],
            baseline=baseline,
            margin=min(baseline - bottom, top - baseline) / max(top - bottom, 1),
            size=size or 1.0,
            first_word=boxes[1][2] - boxes[0][0],
            is_bold=all(map(_BOLD.search, fonts)),
            is_fixed=all(map(_FIXED.search, fonts)),
            has_cells=bool(gaps) and max(gaps) > 1.5 * size and (min(gaps) < size or len(gaps) < 6),
        )


def _spelled(text: str) -> str:
    text = re.sub(r"[\x02\ufffe]", "-", text.replace("\x7f", "•"))
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return re.sub(r"[\x00-\x08\x0e-\x1f]", "\ufffd", " ".join(text.split()))
