# Spanish: the RST Spanish Treebank, in DISRPT's files.
defaults:
  - disrpt
  - _self_

name: rststb
corpus:
  subfolder: spa.rst.rststb
