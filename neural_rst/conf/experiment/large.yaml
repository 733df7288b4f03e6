# @package _global_
# The bundled recipe on roberta-large. Its top four layers are left out, which saves a sixth.
defaults:
  - bundled
  - override /encoder: roberta_large
  - _self_

encoder:
  tokens:
    layers: [8, 13, 17, 20]
adaptation:
  rank: 16
  from_layer: 8
  lr: 4.0e-4
