# From token states to EDU states; each encoder adds its `tokens`.
defaults:
  - pooling: first_last_mean
  - document: bilstm
  - _self_

hidden: 384
dropout: 0.45
use_layout: true
layout_dropout: 0.1
