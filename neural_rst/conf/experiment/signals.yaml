# @package _global_
# Adds signals to the model init_from, whose parser stays as it is.
defaults:
  - override /signals: tagger

init_from: ???
only_new_parts: true
data:
  batch_size: 1
optimizer:
  weight_decay: 0.1
trainer:
  max_epochs: 8
