defaults:
  - biaffine
  - _self_

_target_: neural_rst.models.heads.biaffine.SpanningTree
single_root: true
