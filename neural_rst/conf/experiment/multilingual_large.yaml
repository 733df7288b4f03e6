# @package _global_
# The multilingual recipe on xlm-roberta-large, with Dutch and the Russian translation of GUM.
defaults:
  - multilingual
  - /data@corpora.nldt: nldt
  # Russian text gets the relations of the first Russian corpus, so this one comes after rrt.
  - /data@corpora.rrg: rrg
  - override /encoder: xlm_roberta_large
  - _self_

# Adaptation reads only a share of each corpus, so that two cores finish it in an hour.
data: {adaptation_weight: 0.45}
corpora:
  pcc: {adaptation_weight: 0.75}
  rrt: {adaptation_weight: 0.18}
  gcdt: {adaptation_weight: 1}
  prstc: {adaptation_weight: 0.7}
  rststb: {adaptation_weight: 0.35}
  cstn: {adaptation_weight: 0.35}
  ert: {adaptation_weight: 0.35}
  nldt: {root: "${treebanks}/disrpt", weight: 1.5, adaptation_weight: 0.75}
  rrg: {root: "${treebanks}/rrg", weight: 0.6, adaptation_weight: 0.17}
encoder:
  tokens:
    layers: [8, 12, 14, 16]
adaptation:
  from_layer: 8
  lr: 5.0e-4
  epochs: 3
