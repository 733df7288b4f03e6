# Basque: the RST Basque TreeBank, in DISRPT's files.
defaults:
  - disrpt
  - _self_

name: ert
corpus:
  subfolder: eus.rst.ert
