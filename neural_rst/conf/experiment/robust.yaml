# @package _global_
# The bundled recipe, which also sees text as people type: in lower case, or without stops.
defaults:
  - bundled
  - _self_

noisy_copies: 1
adaptation:
  epochs: 3
