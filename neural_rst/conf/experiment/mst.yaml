# @package _global_
defaults:
  - override /head: mst
