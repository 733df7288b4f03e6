def assert_round_trip(before, after, format):
    """`after` has all of `before` that `format` can hold."""
    if format == "json":
        assert after == before
        return
    if format in ("rs3", "rs4", "dis"):
        before = before.ordered()
    if format == "dis":
        before = before.without_unattached()
    assert [edu.text.split() for edu in after.edus] == [edu.text.split() for edu in before.edus]
    held = 2 if format == "scidtb" else 4
    assert [arc and arc[:held] for arc in after.arcs] == [arc and arc[:held] for arc in before.arcs]
    if format == "rs4":
        assert after.annotations[1:] == before.annotations[1:]
        assert set(after.annotations.relations) >= set(before.annotations.relations)
    if format in ("conllu", "scidtb"):
        assert after.sentences == before.sentences
    if format == "conllu":
        assert (after.paragraphs, after.metadata) == (before.paragraphs, before.metadata)
