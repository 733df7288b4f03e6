# @package _global_
# The recipe of the English model in the package, on clean text only; `robust` adds noisy text.
defaults:
  - override /adaptation: lora
  - override /head: consensus
  - override /segmenter: thorough

half_weights: true
encoder:
  layout_dropout: 0.3
trainer:
  max_epochs: 10
