# @package _global_
# Eight treebanks on xlm-roberta-base. treebanks=DIR has a folder for each.
defaults:
  - bundled
  - /data@corpora.pcc: pcc_disrpt
  - /data@corpora.rrt: rrt
  - /data@corpora.gcdt: gcdt
  - /data@corpora.prstc: prstc
  - /data@corpora.rststb: rststb
  - /data@corpora.cstn: cstn
  - /data@corpora.ert: ert
  - override /data: gum
  - override /encoder: xlm_roberta
  - _self_

treebanks: ???
data: {root: "${treebanks}/gum", batch_size: 16}
corpora:
  pcc: {root: "${treebanks}/pcc", weight: 1.5}
  rrt: {root: "${treebanks}/rrt", weight: 0.8, adaptation_weight: 0.35}
  gcdt: {root: "${treebanks}/gcdt", weight: 1.5}
  prstc: {root: "${treebanks}/prstc"}
  rststb: {root: "${treebanks}/disrpt"}
  cstn: {root: "${treebanks}/disrpt"}
  ert: {root: "${treebanks}/disrpt"}
encoder:
  tokens:
    layers: [4, 6, 8, 10]
adaptation:
  rank: 16
  lr: 6.0e-4
trainer:
  max_epochs: 8
