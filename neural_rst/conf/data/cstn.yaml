# Portuguese: CSTNews, in DISRPT's files.
defaults:
  - disrpt
  - _self_

name: cstn
corpus:
  subfolder: por.rst.cstn
