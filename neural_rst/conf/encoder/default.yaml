# The encoder of a run that names none. Unlike encoder=roberta, it gives way to that of init_from.
defaults:
  - roberta
