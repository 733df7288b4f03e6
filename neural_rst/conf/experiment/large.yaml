# @package _global_
# The bundled recipe on roberta-large.
defaults:
  - bundled
  - override /encoder: roberta_large_20
  - _self_

adaptation:
  rank: 16
  from_layer: 8
  lr: 4.0e-4
