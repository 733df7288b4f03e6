# Without its top four layers, which saves a sixth of the time.
defaults:
  - roberta_large
  - _self_

tokens:
  layers: [8, 13, 17, 20]
