defaults:
  - xlm_roberta
  - _self_

tokens:
  name: FacebookAI/xlm-roberta-large
