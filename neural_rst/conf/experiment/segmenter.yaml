# @package _global_
defaults:
  - override /head: null
  - override /segmenter: tagger
