# @package _global_
defaults:
  - override /head: shift_reduce
