"""The text layer of a PDF. PDFium gives characters, and their geometry gives the rest."""

import re
import threading
from contextlib import closing

from neural_rst.errors import RSTError, listed, warn
from neural_rst.reporting import progress
from neural_rst.sources.encoding import MAX_BYTES
from neural_rst.sources.markup import from_extra, laid_out
from neural_rst.sources.pdf.blocks import without_margins
from neural_rst.sources.pdf.fields import init_fields
from neural_rst.sources.pdf.flow import passages
from neural_rst.sources.pdf.glyphs import RIGHT_TO_LEFT
from neural_rst.sources.pdf.lines import Line, lines_of
from neural_rst.trees import Document

_PDFIUM = threading.Lock()  # It is not safe in threads, not even on different files.
_UNREAD = re.compile(r"[\ufffd\ue000-\uf8ff]")


def read(data: bytes, main_text: bool = False) -> Document:
    pages, pictures = _pages(data)
    lines = without_margins(pages)
    text = "".join(line.text for line in lines)
    if not text:
        raise RSTError("the PDF has no text layer; if it is a scan, run OCR on it first")
    if 5 * len(_UNREAD.findall(text)) > len(text):
        raise RSTError("the PDF's fonts do not say which letters they show; run OCR on it first")
    if scans := [str(page) for page in sorted(pictures - {line.page for line in lines})]:
        warn(f"no text layer on {listed(scans, 'page')}; if they are scans, run OCR first")
    for line_has, message in (
        (lambda line: _UNREAD.search(line.text), "fonts do not name some symbols"),
        (lambda line: line.is_formula, "formulas may lose their shape and their signs"),
        (lambda line: RIGHT_TO_LEFT.search(line.text), "letters may be joined or ordered wrongly"),
    ):
        if numbers := sorted({line.page for line in lines if line_has(line)}):
            warn(f"{message}, on {listed(list(map(str, numbers)), 'page')}")
    return laid_out(passages(lines), main_text)


def _pages(data: bytes) -> tuple[list[list[Line]], set[int]]:
    """The lines of each page, and the numbers of the pages that have a picture."""
    pdfium = from_extra("pypdfium2", "PDF")
    pages, pictures, size = [], set(), 0
    try:
        with _PDFIUM, closing(pdfium.PdfDocument(data)) as file:
            init_fields(file)
            for index in progress(range(len(file)), "Reading pages"):
                with closing(file[index]) as page:
                    pages.append(lines_of(pdfium.raw, page, index + 1))
                    if any(page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE])):
                        pictures.add(index + 1)
                if (size := size + sum(len(line.text) for line in pages[-1])) > MAX_BYTES:
                    raise RSTError(f"the file unpacks to over {MAX_BYTES // 10**6} MB of text")
    except pdfium.PdfiumError as error:
        if re.search("password|security", str(error), re.IGNORECASE):
            raise RSTError("the PDF is encrypted; save a copy without a password") from None
        raise RSTError("not a PDF, or a broken one") from None
    return pages, pictures
