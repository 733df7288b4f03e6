# @package _global_
# The English model that ships in the package; `make bundled` trains and installs it.
defaults:
  - override /adaptation: lora
  - override /head: consensus
  - override /segmenter: thorough

half_weights: true
noisy_copies: 2
encoder:
  layout_dropout: 0.3
trainer:
  max_epochs: 10
