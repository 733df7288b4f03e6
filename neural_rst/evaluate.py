"""Score a model: `python -m neural_rst.evaluate checkpoint=PATH data=gum`."""

from functools import partial

import hydra
from omegaconf import DictConfig

from neural_rst import entry
from neural_rst.errors import RSTError, warn
from neural_rst.formats.relation_sets import relation_set
from neural_rst.training.settings.schema import Evaluation


@hydra.main(version_base="1.3", config_path="pkg://neural_rst.conf", config_name="evaluate")
def main(config: DictConfig) -> None:
    with entry.job():
        _evaluate(config)


def _evaluate(config: DictConfig) -> None:
    job = entry.hydra_job(config, Evaluation)
    settings, output_dir = job.settings, job.folder
    overridden = entry.composition_of(config).overridden_keys()
    data_keys = [key for key in overridden if key.partition(".")[0] == "data"]
    if (output_dir / "checkpoints").exists():
        raise RSTError(f"{output_dir} holds a training run, whose results would be overwritten")
    # Imported late, so that wrong settings are reported at once.
    from neural_rst.data.corpus import SAMPLE
    from neural_rst.models.provenance import Provenance
    from neural_rst.parser import Parser
    from neural_rst.training.evaluation import predicting
    from neural_rst.training.splits import make_corpus, make_treebank, reuse_split

    loading = "device", "precision", "max_edus", "trust_code"
    parser = Parser.load(settings.checkpoint, **{key: getattr(settings, key) for key in loading})
    if settings.constraints:
        parser.model.constrain(settings.constraints)
    data, split = settings.data, settings.split
    provenance = Provenance.of(parser.model.settings)
    opened = partial(make_treebank, data, make_corpus(data), parser.model.tokens)
    number = predicting.inventory_for(parser.model, opened(), split, settings.inventory)
    treebank = opened(number=number)
    if treebank.corpus.root == SAMPLE and not data_keys:
        trained = provenance.corpus and f"; the model was trained on {provenance.corpus}"
        warn(
            "no data= was given, so these scores are on the bundled sample of model-labelled "
            f"texts, and say nothing about parsing{trained}"
        )
    chosen = [key.removeprefix("data.") for key in data_keys]
    reuse_split(treebank, provenance, split, chosen)
    conditions = settings.conditions or predicting.possible_conditions(parser, treebank, split)
    conditions = [conditions] if isinstance(conditions, str) else conditions
    relations = relation_set(data.relations) if data.relations else None
    results = predicting.evaluate_split(parser, treebank, split, conditions, output_dir, relations)
    predicting.report(results, output_dir)


if __name__ == "__main__":
    entry.run_hydra(main, Evaluation)
