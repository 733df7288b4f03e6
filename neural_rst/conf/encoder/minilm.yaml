defaults:
  - roberta
  - _self_

tokens:
  name: sentence-transformers/all-MiniLM-L6-v2
  layers: [3, 4, 5, 6]
  window: 256
  context: 16
