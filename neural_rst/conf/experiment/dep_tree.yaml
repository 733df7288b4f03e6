# @package _global_
defaults:
  - override /head: two_stage

data:
  scheme: tree
encoder:
  layout_dropout: 0.0
