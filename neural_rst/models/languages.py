"""Which of a model's corpora a text is treated as, and the refusal of a language that it lacks."""

import re
from functools import cache

from neural_rst.catalogue import shipped_models
from neural_rst.errors import LanguageWarning, RSTError, warn
from neural_rst.models.model import DiscourseModel
from neural_rst.sources.language import language_among, language_name
from neural_rst.trees import Document


def inventory_names(model: DiscourseModel) -> list[str]:
    return [inventory.name for inventory in model.inventories if inventory.name]


def check_choices(model: DiscourseModel, language: str | None, inventory: str | None) -> None:
    if language is not None:
        is_code = re.fullmatch(r"[A-Za-z]{2}([-_]\w+)*", language)
        # The language identifier gives a few languages a code of three letters.
        if not is_code and language not in _languages(model):
            raise RSTError(
                f"a language is a code of two letters, such as de, not {language[:40]!r}"
            )
    if inventory is not None and inventory not in (names := inventory_names(model)):
        known = ", ".join(names) or "none by name"
        raise RSTError(f"this model has no inventory {inventory[:40]!r}; it has {known}")


def corpus_for(model: DiscourseModel, document: Document, language: str | None) -> int:
    """The corpus whose rules of segmentation the text gets. Its language is not checked."""
    if len(model.inventories) == 1:
        return 0
    return _first_corpus_in(model, _language_of(model, document, language))


def corpora_for(
    model: DiscourseModel,
    document: Document,
    language: str | None,
    inventory: str | None,
    role: str = "model",
) -> tuple[int, int]:
    """The corpus whose segmentation the text gets, and the one whose relations it gets.

    A model of one language refuses a text in another. Its `role` names it in that error.
    """
    check_choices(model, language, inventory)
    known = _languages(model)
    code = _language_of(model, document, language)
    if known and code and code not in known:
        if len(known) == 1:
            raise RSTError(_refusal(code, known[0], role, is_stated=language is not None))
        if language is None:
            warn(_unseen_language(model, code, inventory, role), LanguageWarning)
    corpus = _first_corpus_in(model, code)
    if inventory is None:
        has_relations = bool(model.labels_of(corpus).items)
        return corpus, corpus if has_relations else 0
    chosen = inventory_names(model).index(inventory)
    if not model.labels_of(chosen).items:
        raise RSTError(f"the corpus {inventory} has EDUs, but no relations")
    # Of several corpora in one language, the one that is named decides the segmentation too.
    is_native = code in model.inventories[chosen].languages
    return chosen if is_native else corpus, chosen


def _languages(model: DiscourseModel) -> list[str]:
    return model.settings["languages"]


def _language_of(model: DiscourseModel, document: Document, stated: str | None) -> str | None:
    if stated is None:
        return language_among(document, _languages(model))
    return re.split("[-_]", stated)[0].lower()


def _first_corpus_in(model: DiscourseModel, code: str | None) -> int:
    """The first corpus in this language, or else the first of all."""
    corpora = enumerate(model.inventories)
    return next((index for index, corpus in corpora if code in corpus.languages), 0)


def _refusal(code: str, own_code: str, role: str, is_stated: bool) -> str:
    verb = "is" if is_stated else "seems to be"
    own = language_name(own_code)
    return (
        f"the text {verb} in {language_name(code)}, but the {role} is for {own}; "
        f"use --{role} {_model_for(code)}, or give --language {own_code} to treat it as {own} "
        f'(in Python, language="{own_code}")'
    )


def _unseen_language(model: DiscourseModel, code: str, inventory: str | None, role: str) -> str:
    message = f"the text seems to be in {language_name(code)}, which the {role} was not trained on"
    if role != "model" or len(model.inventories) == 1:
        return message
    return f"{message}; it gets the relations of {inventory or model.inventories[0].name}"


@cache
def _model_for(code: str) -> str:
    """The shipped model for this language alone, or else the one with the most languages."""
    models = shipped_models()
    dedicated = (model for model in models if model.languages == [code])
    return next(dedicated, max(models, key=lambda model: len(model.languages))).name
