# German. It has no official split, so one is drawn by split_seed.
defaults:
  - folder
  - _self_
  - override /encoder@_global_.encoder: default_multilingual

name: pcc
corpus:
  subfolder: rst
