"""Helpers for the tests of the page in a browser."""

from neural_rst.render import render

ROWS = "[role=treeitem]"


def show(page, *analyses, **options):
    page.show(render(*analyses, format="html", **options))


def words(page, kind):
    return [text.lstrip("0123456789") for text in page.texts(f"article span.{kind}")]


def relabelled(source, *edus):
    arcs = enumerate(source.arcs)
    return source.with_arcs(a._replace(relation="other") if n in edus else a for n, a in arcs)


def is_chosen_in_sight(page):
    """In each pane."""
    pairs = zip(page.boxes("main .chosen"), page.boxes("[data-view]"), strict=True)
    sides = ("left", "right"), ("top", "bottom")
    return all(a[low] < b[high] and b[low] < a[high] for a, b in pairs for low, high in sides)
