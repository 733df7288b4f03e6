"""The styles of a page's elements, from its own style sheets and `style` attributes."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import cssselect2
import tinycss2
from lxml import etree

Style = dict[str, str]  # Values by property, in lower case.
# The properties that can change what a text says. Another name for one maps to it.
_USED = ("display", "visibility", "vertical-align", "top", "font-size")
_PROPERTIES = {name: name for name in (*_USED, "font-family", "list-style-type", "text-decoration")}
_PROPERTIES |= {
    "font": "font-family",
    "list-style": "list-style-type",
    "text-decoration-line": "text-decoration",
}
_SCREEN_WIDTH, _PIXELS_PER_EM = 1280, 16


class _Element(cssselect2.ElementWrapper):
    """The library finds an element's relatives by recursion, which a long page would overflow."""

    @property
    def ancestors(self) -> Iterator[Any]:
        element = self
        while (element := element.parent) is not None:
            yield element

    @property
    def previous_siblings(self) -> Iterator[Any]:
        element = self
        while (element := element.previous) is not None:
            yield element


def styles_of(root: etree._Element) -> dict[etree._Element, Style]:
    """What is declared for each element, in document order, as on a desktop's screen."""
    matcher = cssselect2.Matcher()
    for sheet in root.iter("style"):
        is_inert = next(sheet.iterancestors("noscript", "template"), None) is not None
        if is_inert or not _is_for_screen(sheet.get("media", "")):
            continue
        rules = tinycss2.parse_stylesheet(sheet.text or "", skip_comments=True)
        for rule in _style_rules(rules):
            if declarations := _declarations(rule.content):
                with suppress(cssselect2.SelectorError):  # A browser skips such a rule too.
                    for selector in cssselect2.compile_selector_list(rule.prelude):
                        matcher.add_selector(selector, declarations)
    styles = {}
    for wrapper in _Element.from_html_root(root).iter_subtree():
        element = wrapper.etree_element
        matches = matcher.match(wrapper)  # From the weakest rule to the strongest.
        declared = [one for _, _, pseudo, rule in matches if not pseudo for one in rule]
        declared += _declarations(element.get("style")) if element.get("style") else []
        declared.sort(key=lambda declaration: declaration[0])  # The `!important` ones last.
        styles[element] = {name: value for _, name, value in declared if value != "inherit"}
    return styles


def _style_rules(rules: list[Any], depth: int = 0) -> Iterator[Any]:
    for rule in rules:
        if rule.type == "qualified-rule":
            yield rule
        elif rule.type == "at-rule" and rule.content and depth < 10:
            is_media = rule.lower_at_keyword == "media"
            is_in_force = is_media and _is_for_screen(tinycss2.serialize(rule.prelude))
            if is_in_force or rule.lower_at_keyword == "layer":
                yield from _style_rules(tinycss2.parse_rule_list(rule.content), depth + 1)


def _declarations(css: Any) -> list[tuple[bool, str, str]]:
    """Of each property that matters: whether it is `!important`, its name and its value."""
    return [
        (
            item.important,
            _PROPERTIES[item.lower_name],
            tinycss2.serialize(item.value).lower().strip(),
        )
        for item in tinycss2.parse_blocks_contents(css, skip_comments=True)
        if item.type == "declaration" and item.lower_name in _PROPERTIES
    ]


def _is_for_screen(media: str) -> bool:
    """Whether one of the media queries holds on a wide screen. An unknown condition does not."""
    queries = (re.split(r"\band\b", query) for query in media.lower().split(","))
    return any(all(map(_holds, conditions)) for conditions in queries)


def _holds(condition: str) -> bool:
    if width := re.fullmatch(
        r"\s*\(\s*(min|max)-width\s*:\s*(\d*\.?\d+)(px|r?em)\s*\)\s*", condition
    ):
        pixels = float(width[2]) * (1 if width[3] == "px" else _PIXELS_PER_EM)
        return pixels <= _SCREEN_WIDTH if width[1] == "min" else pixels >= _SCREEN_WIDTH
    return " ".join(condition.split()) in ("", "all", "screen", "only screen", "not print")
