defaults:
  - folder
  - _self_

# null downloads release 11.1.
root: null
corpus:
  _target_: neural_rst.data.gum.Gum
