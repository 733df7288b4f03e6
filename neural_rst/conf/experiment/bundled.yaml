# @package _global_
# What the shipped models' recipes share. `robust` adds noisy text, and `taught` a teacher.
defaults:
  - override /adaptation: lora
  - override /head: consensus
  - override /segmenter: thorough

half_weights: true
encoder:
  layout_dropout: 0.3
trainer:
  max_epochs: 10
