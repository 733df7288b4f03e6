# @package _global_
# NOT RUN at this size or on a GPU, so these values are untuned: the bundled recipe on 355M weights.
defaults:
  - bundled
  - override /encoder: roberta_large
  - _self_

adaptation:
  rank: 16
  from_layer: 0
  epochs: 4
  passage: 510
  lr: 3.0e-4
trainer:
  accelerator: gpu
