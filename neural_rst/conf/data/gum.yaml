defaults:
  - folder
  - _self_

name: gum
# null downloads release 11.1.
root: null
corpus:
  _target_: neural_rst.data.gum.Gum
