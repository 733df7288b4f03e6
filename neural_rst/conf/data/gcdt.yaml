# Chinese, in few and long documents.
defaults:
  - folder
  - _self_
  - override /encoder@_global_.encoder: default_multilingual

name: gcdt
batch_size: 1
corpus:
  subfolder: data/rs3
