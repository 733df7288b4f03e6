defaults:
  - roberta
  - _self_

tokens:
  name: FacebookAI/roberta-large
