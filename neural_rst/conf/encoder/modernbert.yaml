# Its window holds most documents whole.
defaults:
  - roberta
  - _self_

tokens:
  name: answerdotai/ModernBERT-base
  window: 2048
