defaults:
  - roberta
  - _self_

tokens:
  name: FacebookAI/xlm-roberta-base
