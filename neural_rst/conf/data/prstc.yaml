# Persian. splits.txt lists DISRPT's split.
defaults:
  - folder
  - _self_
  - override /encoder@_global_.encoder: default_multilingual

name: prstc
splits: ${.root}/splits.txt
corpus:
  subfolder: Corpus
