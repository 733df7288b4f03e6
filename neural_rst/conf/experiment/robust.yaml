# @package _global_
# Fine-tunes the model `init_from` on its treebank as people type: in lower case, or without stops.
init_from: ???
noisy_copies: 1
half_weights: true
optimizer:
  lr: 7.0e-4
trainer:
  max_epochs: 4
