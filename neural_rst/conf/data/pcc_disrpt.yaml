# PCC in its usual split, which is DISRPT's and which splits.txt lists.
defaults:
  - pcc
  - _self_

splits: ${.root}/splits.txt
