"""The formatting that a paragraph or a run has, directly or through its styles."""

from lxml import etree

from neural_rst.sources.notation import attribute, setting

ON = ("1", "true", "on")
_UNREAD_IF = ("rPr/vanish", "rPr/strike", "rPr/dstrike")


class Styles:
    def __init__(self, root: etree._Element) -> None:
        self.by_id = {attribute(style, "styleId"): style for style in root}
        self._known: dict[tuple[str | None, str, str], str] = {}

    def inherited(self, path: str, element: etree._Element, key: str = "val") -> str:
        """A setting of a paragraph or a run, or else of its style."""
        style_id = setting(element, "pPr/pStyle") or setting(element, "rPr/rStyle")
        return setting(element, path, key) or self._of_style(style_id, path, key)

    def is_unread(self, run: etree._Element) -> bool:
        """Whether the run is hidden or struck out."""
        paragraph = next(run.iterancestors("{*}p"), run)
        style_ids = setting(run, "rPr/rStyle"), setting(paragraph, "pPr/pStyle")
        for path in _UNREAD_IF:
            direct = setting(run, path)
            # Between a character style and a paragraph style, a second "on" switches it off again.
            switches = sum(self._of_style(style_id, path) in ON for style_id in style_ids)
            if direct in ON or (direct is None and switches == 1):
                return True
        return False

    def _of_style(self, style_id: str | None, path: str, key: str = "val") -> str:
        """A setting of a style, or of the nearest style that it is based on."""
        if (style_id, path, key) not in self._known:
            chain: list[etree._Element] = []
            style = self.by_id.get(style_id) if style_id else None
            while style is not None and style not in chain:
                chain.append(style)
                base_id = setting(style, "basedOn")
                style = self.by_id.get(base_id) if base_id else None
            values = (setting(style, path, key) for style in chain)
            self._known[style_id, path, key] = next(filter(None, values), "")
        return self._known[style_id, path, key]
