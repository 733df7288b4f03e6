# @package _global_
# The first stage of the English model in the package; `robust` is the second.
defaults:
  - override /adaptation: lora
  - override /head: consensus
  - override /segmenter: thorough

half_weights: true
encoder:
  layout_dropout: 0.3
trainer:
  max_epochs: 10
