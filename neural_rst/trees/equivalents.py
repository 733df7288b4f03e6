"""Relations that mean about the same in different treebanks, and so can share what is learned."""

from collections.abc import Iterable

# A line for each group. Of the names that one treebank has in a group, only the first joins it.
_GROUPS = """
adversative-antithesis antithesis antítesis antitesia
adversative-concession concession concesión kontzesioa
adversative-contrast contrast contraste kontrastea
attribution-positive attribution
causal-cause cause causa kausa nonvolitional-cause
causal-result result resultado ondorioa nonvolitional-result effect
context-background background fondo testuingurua
context-circumstance circumstance circunstancia zirkunstantzia
contingency-condition condition condición baldintza
elaboration-additional elaboration elaboración elaborazioa
elaboration-attribute e-elaboration
evaluation-comment evaluation evaluación ebaluazioa evaluation-s
explanation-evidence evidence evidencia ebidentzia
explanation-justify reason justify justificación justifikazioa explanation
explanation-motivation motivation motivación motibazioa
joint-disjunction disjunction disyunción disjuntzioa
joint-list list lista
joint-other joint unión bateratzea
joint-sequence sequence secuencia sekuentzia temporal
mode-means means medio metodoa manner-means
organization-preparation preparation preparación prestatzea
purpose-goal purpose propósito helburua enablement
restatement-partial restatement reformulación birformulazioa
same-unit same_unit sameunit same
topic-solutionhood solutionhood solución arazo-soluzioa
conjunction conjunción konjuntzioa
enablement capacitación ahalbideratzea
interpretation interpretación interpretazioa
otherwise alternativa aukera
summary resumen laburpena
unless alderantzizko-baldintza
"""


def shared_names(relations: Iterable[str]) -> dict[str, str]:
    """For each of one treebank's relations, case-folded, a name of its own that others share."""
    own = {relation.casefold() for relation in relations}
    shared: dict[str, str] = {}
    for group in map(str.split, _GROUPS.strip().splitlines()):
        if member := next((name for name in group if name in own - shared.keys()), None):
            shared[member] = group[0]
    return {name: shared.get(name, name) for name in sorted(own)}
