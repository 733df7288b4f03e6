# @package _global_
defaults:
  - override /head: two_stage

data:
  scheme: chain
encoder:
  layout_dropout: 0.0
