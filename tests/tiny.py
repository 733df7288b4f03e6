"""Tiny models, trained through the real configs."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import torch
import transformers
from omegaconf import OmegaConf
from tokenizers import Tokenizer, models, pre_tokenizers, processors, trainers

from neural_rst import RSTWarning, read
from neural_rst.training import run
from neural_rst.training.settings.checking import Job, resolved
from neural_rst.training.settings.composing import composed
from neural_rst.training.settings.schema import Training
from tests.builders import SAMPLE

TINY = ["encoder.hidden=24", "encoder.document.layers=1", "trainer.enable_progress_bar=false"]
TINY += [
    "trainer.accelerator=cpu",
    "weight_averaging=0.5",
    "optimizer.lr=0.01",
    "data.batch_size=7",
]


def make_backbone(folder):
    """A random two-layer RoBERTa with a byte-level tokenizer and room for 40 tokens."""
    tokenizer = Tokenizer(models.BPE())
    tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
    trainer = trainers.BpeTrainer(
        vocab_size=600,
        special_tokens=["<s>", "<pad>", "</s>"],
        initial_alphabet=pre_tokenizers.ByteLevel.alphabet(),
        show_progress=False,
    )
    tokenizer.train_from_iterator([read(p).text for p in sorted(SAMPLE.rglob("*.json"))], trainer)
    tokenizer.post_processor = processors.RobertaProcessing(
        ("</s>", 2), ("<s>", 0), add_prefix_space=False
    )
    transformers.PreTrainedTokenizerFast(
        tokenizer_object=tokenizer, bos_token="<s>", pad_token="<pad>", eos_token="</s>"
    ).save_pretrained(folder)
    torch.manual_seed(0)
    config = transformers.RobertaConfig(
        vocab_size=600,
        hidden_size=32,
        num_hidden_layers=2,
        num_attention_heads=2,
        intermediate_size=32,
        max_position_embeddings=42,
    )
    transformers.RobertaModel(config).save_pretrained(folder)
    return folder


def on_backbone(folder):
    return ["encoder=roberta", f"encoder.tokens.name={folder}", "encoder.tokens.precision=fp32"]


def job_for(*overrides, epochs=1, folder=os.devnull):
    """A job that a run will use needs its `folder`, since its loggers write there."""
    return Job.of(Training, settings_for(*overrides, epochs=epochs, folder=folder), Path(folder))


def settings_for(*overrides, epochs=1, folder=os.devnull):
    """As plain data, which is not checked."""
    usual = [*TINY, f"trainer.max_epochs={epochs}", f"output_dir='{folder}'"]
    composition = composed("train", [*usual, *overrides])
    config, named = composition.config, composition.overridden_keys()
    for section, key, value in (
        ("head", "size", 16),
        ("segmenter", "hidden", 24),
        ("encoder.tokens", "width", 16),
        ("encoder.tokens", "buckets", 256),
    ):
        part = OmegaConf.select(config, section)
        is_inherited = config.init_from and section.partition(".")[0] not in named
        if part and key in part and not is_inherited:
            part[key] = value
    return resolved(composition)


def train(folder, *overrides, epochs=1):
    with warnings.catch_warnings(action="ignore", category=RSTWarning):
        return run.train(job_for(*overrides, epochs=epochs, folder=folder))


def untrained(folder, *overrides):
    """The model with which a run would begin."""
    begun = run.Run(job_for(*overrides, folder=folder))
    model = begun.build()
    begun.adapt(model, None)
    return model


def python_command(module, *arguments):
    return [sys.executable, "-m", module, *map(str, arguments)]


def run_module(module, *arguments, cwd=None, **environment):
    """In a new process, as a user would."""
    return subprocess.run(
        python_command(module, *arguments),
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | environment,
        timeout=400,
    )
