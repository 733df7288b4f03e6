# The bundled demonstration, with an encoder that needs no download.
defaults:
  - folder
  - _self_
  - override /encoder@_global_.encoder: default_words

root: null
corpus:
  _target_: neural_rst.data.corpus.Sample
