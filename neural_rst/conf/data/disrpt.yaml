# One corpus in the files of the DISRPT shared task.
defaults:
  - folder
  - _self_
  - override /encoder@_global_.encoder: default_multilingual

corpus:
  _target_: neural_rst.data.disrpt.Disrpt
