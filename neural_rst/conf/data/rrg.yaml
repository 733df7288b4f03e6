# Russian: the translation of GUM, with GUM's relations and splits.
defaults:
  - folder
  - _self_
  - override /encoder@_global_.encoder: default_multilingual

name: rrg
corpus:
  _target_: neural_rst.data.rrg.Rrg
