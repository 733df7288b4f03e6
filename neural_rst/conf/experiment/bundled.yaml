# @package _global_
# The English model that ships in the package; `make bundled` trains and installs it.
defaults:
  # Of the heads that tie on GUM's dev split, it loses least on text of another kind.
  - override /head: shift_reduce
  - override /segmenter: tagger

encoder:
  layout_dropout: 0.4
trainer:
  max_epochs: 14
