defaults:
  - base
  - _self_

tokens:
  _target_: neural_rst.models.encoders.backbone.Backbone
  # Any Hugging Face encoder with a fast tokenizer: a hub id or a folder.
  name: FacebookAI/roberta-base
  revision: null
  layers: null
  window: 512
  context: 48
  trainable: false
  precision: auto
  # With `trainable`, a rank above 0 trains a low-rank update (LoRA) in place of the weights.
  adapter_rank: 0
  adapter_from: 0
