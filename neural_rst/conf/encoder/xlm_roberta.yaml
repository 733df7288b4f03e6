defaults:
  - roberta
  - _self_

tokens:
  name: FacebookAI/xlm-roberta-base
  # Cut the tokens in which an EDU may begin, as one in twenty Chinese EDUs does.
  cut_tokens: true
