defaults:
  - folder
  - _self_

name: rstdt
relations: rstdt-coarse
corpus:
  _target_: neural_rst.data.rstdt.RstDt
  subfolder: data
