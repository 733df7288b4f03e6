# @package _global_
# The English model in the package. teaching.texts=DIR is the text that english-large labels for it.
defaults:
  - robust
  - _self_

teaching:
  texts: ???
  teacher: english-large
  precision: int8
  share: 0.25
  passes: 4
  adaptation_passes: 0
