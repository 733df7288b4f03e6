defaults:
  - base
  - _self_

hidden: 192
dropout: 0.25
tokens:
  _target_: neural_rst.models.encoders.words.Words
  width: 128
  buckets: 16384
  layers: 1
  dropout: 0.3
