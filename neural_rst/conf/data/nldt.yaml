# Dutch: the Dutch Discourse Treebank, in DISRPT's files.
defaults:
  - disrpt
  - _self_

name: nldt
corpus:
  subfolder: nld.rst.nldt
