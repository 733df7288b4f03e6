# Russian, in many short trees.
defaults:
  - folder
  - _self_
  - override /encoder@_global_.encoder: default_multilingual

name: rrt
batch_size: 16
corpus:
  _target_: neural_rst.data.rrt.Rrt
  subfolder: rurstb_rs3
