# Plain dependencies over short abstracts.
defaults:
  - folder
  - _self_

name: scidtb
batch_size: 16
corpus:
  _target_: neural_rst.data.corpus.SciDTB
  subfolder: dataset
