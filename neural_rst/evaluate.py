"""Score a model: `python -m neural_rst.evaluate checkpoint=PATH data=gum`."""

import hydra
from omegaconf import DictConfig

from neural_rst import entry
from neural_rst.errors import RSTError
from neural_rst.formats.folders import relation_set


@hydra.main(version_base="1.3", config_path="pkg://neural_rst.conf", config_name="evaluate")
def main(config: DictConfig) -> None:
    with entry.job():
        _evaluate(config)


def _evaluate(config: DictConfig) -> None:
    settings, output_dir = entry.resolve(config)
    if (output_dir / "checkpoints").exists():
        raise RSTError(f"{output_dir} holds a training run, whose results would be overwritten")
    # Imported late, so that wrong settings are reported at once.
    from neural_rst.data.corpus import Corpus
    from neural_rst.data.module import Treebank
    from neural_rst.models.model import build
    from neural_rst.parser import Parser
    from neural_rst.training.evaluation import evaluate_split, possible_conditions, report

    options = {key: settings[key] for key in ("device", "precision", "max_edus", "trust_code")}
    parser = Parser.load(settings["checkpoint"], **options)
    data = settings["data"]
    treebank = Treebank(build(data["corpus"], Corpus, trust_code=True), parser.model.tokens)
    conditions = settings["conditions"] or possible_conditions(parser)
    conditions = [conditions] if isinstance(conditions, str) else conditions
    relations = relation_set(data["relations"]) if data["relations"] else None
    split = settings["split"]
    report(evaluate_split(parser, treebank, split, conditions, output_dir, relations), output_dir)


if __name__ == "__main__":
    entry.run(main)
