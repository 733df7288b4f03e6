# @package _global_
# Eight treebanks on xlm-roberta-base. data.root is GUM's folder, and the others lie beside it.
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

data:
  root: ???
corpora:
  pcc: {root: "${data.root}/../pcc", weight: 1.5}
  rrt: {root: "${data.root}/../rrt", weight: 0.35}
  gcdt: {root: "${data.root}/../gcdt", weight: 1.5}
  prstc: {root: "${data.root}/../prstc"}
  rststb: {root: "${data.root}/../disrpt"}
  cstn: {root: "${data.root}/../disrpt"}
  ert: {root: "${data.root}/../disrpt"}
