defaults:
  - _self_
  - run
  - encoder: roberta
  - head: biaffine
  - segmenter: null
  - signals: null
  - trainer: default
  - adaptation: null
  - data: sample

# Further corpora, each with the settings of `data`: +data@corpora.pcc=pcc corpora.pcc.root=DIR
corpora: {}

seed: 0
# A run that finds its own last checkpoint here resumes from it.
output_dir: runs/train-${now:%Y%m%d-%H%M%S}
# Besides the end of each epoch, a checkpoint is written this often, in adaptation too.
checkpoint_minutes: 10
# Score the test split after training. Turn it off while you compare settings.
test: true
# A saved model to fine-tune, or the name of a shipped one.
# Its encoder, head, segmenter and signals replace those chosen here.
init_from: null
# Keep its parts and labels as they are, and train only the parts that it lacks.
only_new_parts: false
# The decay of a moving average of the weights, which is what is scored and saved; 0 for none.
weight_averaging: 0.98
# Round the final model's weights to 16 bits before it is scored and saved, which halves its file.
half_weights: false
# Copies of the training text in lower case or without full stops, which are seen half the time.
noisy_copies: 0

# Model-labelled trees beside the treebank's: the teacher parses `texts`, a folder or a file.
teaching:
  texts: null
  # A shipped model's name or a saved model; null is the default model.
  teacher: null
  # Of the teacher's backbone, as for parsing; int8 is faster on a CPU.
  precision: null
  # The part of the texts that the teacher parses.
  share: 1.0
  # A quicker model that parses the rest, which is otherwise not used.
  assistant: null
  # How often training reads them, over all its epochs; and how often adaptation does.
  passes: 2
  adaptation_passes: 1
  # A relation of which the teacher is less sure teaches its span and head, but not its label.
  least_confidence: 0

optimizer:
  lr: 2.0e-3
  backbone_lr: 2.0e-5
  weight_decay: 0.3
  warmup: 0.1
