defaults:
  - _self_
  - run
  - encoder: default
  - head: default
  - segmenter: null
  - signals: null
  - trainer: default
  - logger: tensorboard
  - callbacks: none
  - adaptation: null
  - data: sample

# Further corpora, each with the settings of `data`: +data@corpora.pcc=pcc corpora.pcc.root=DIR
corpora: {}

# sentences, or paragraphs for both: each is decoded as a subtree. Training's losses do not change.
constraints: null

seed: 0
# A run that finds its own last checkpoint here resumes from it.
output_dir: runs/train-${oc.env:NEURAL_RST_RUN_NAME,${now:%Y%m%d-%H%M%S}}
# Besides the end of each epoch, a checkpoint is written this often, in adaptation too.
checkpoint_minutes: 10
# Score the test split after training. Turn it off while you compare settings.
test: true
# A saved model to fine-tune, or the name of a shipped one.
# It brings its encoder, head, segmenter and signals, except for those that you name.
init_from: null
# Freeze the parts that come from init_from, and train only the new ones.
only_new_parts: false
# Import the modules that init_from or a teacher names. Those that this config names are trusted.
trust_code: false
# The decay of a moving average of the weights, which is what is scored and saved; 0 for none.
# auto grows with the steps taken, up to 0.98, so that it does not hold a short run back.
weight_averaging: auto
# Round the final model's weights to 16 bits before it is scored and saved, which halves its file.
half_weights: false
# Copies of the training text in lower case or without full stops, which are seen half the time.
noisy_copies: 0

# Model-labelled trees beside the treebank's: the teacher parses `texts`, a folder or a file.
teaching:
  texts: null
  # A shipped model's name or a saved model; null is the default model.
  teacher: null
  # Of the teacher's backbone, as for parsing; int8 is faster on a CPU, and left aside on a GPU.
  precision: null
  # The part of the texts that the teacher parses.
  share: 1.0
  # How often training reads them, over all its epochs; and how often adaptation does.
  passes: 2
  adaptation_passes: 1
  # A relation of which the teacher is less sure teaches its span and head, but not its label.
  least_confidence: 0
  # Cache the teacher's backbone states, for a student that has the same backbone and adapter.
  cache_states: false

optimizer:
  # Any class in place of AdamW; add its other arguments as +optimizer.NAME=VALUE.
  _target_: null
  lr: 2.0e-3
  backbone_lr: 2.0e-5
  weight_decay: 0.3
  warmup: 0.1

scheduler:
  # Any class in place of the linear warm-up and decay; add its arguments in the same way.
  _target_: null
  # step or epoch. null is step for one that is told the run's steps, such as OneCycleLR.
  interval: null
  # What ReduceLROnPlateau watches.
  monitor: dev/selection
