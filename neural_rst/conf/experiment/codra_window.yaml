# @package _global_
defaults:
  - codra
  - _self_

head:
  window: true
