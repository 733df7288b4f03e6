"""Tables for LaTeX."""

from neural_rst.render.tables import Table


def test_a_corpus_named_in_another_script_leaves_the_caption_in_latin_letters():
    table = Table("F", ["system", "F"], [["Chart", 1.0]], "avg:micro|corpus:树 é|docs:3")
    assert "U+6811" in table.latex() and "树" not in table.latex() and "é" in table.latex()
    assert "树" in table.markdown()
