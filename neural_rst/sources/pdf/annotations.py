"""What lies on top of a page: the fields of a form, and the marks that a PDF viewer adds."""

from collections.abc import Iterator
from typing import Any

from neural_rst.sources.pdf.glyphs import Box


def annotations_of(raw: Any, page: Any) -> Iterator[tuple[Any, int, Box]]:
    """Each one that is shown, with PDFium's number for its kind, and its box."""
    unseen = raw.FPDF_ANNOT_FLAG_HIDDEN | raw.FPDF_ANNOT_FLAG_NOVIEW
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation, rectangle = raw.FPDFPage_GetAnnot(page, index), raw.FS_RECTF()
        if not annotation:
            continue
        try:
            raw.FPDFAnnot_GetRect(annotation, rectangle)
            left, right = sorted((rectangle.left, rectangle.right))
            bottom, top = sorted((rectangle.bottom, rectangle.top))
            if not raw.FPDFAnnot_GetFlags(annotation) & unseen:
                yield annotation, raw.FPDFAnnot_GetSubtype(annotation), (left, bottom, right, top)
        finally:
            raw.FPDFPage_CloseAnnot(annotation)
