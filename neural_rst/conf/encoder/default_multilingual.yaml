# The encoder of a run that names none. Unlike encoder=xlm_roberta, it gives way to that of init_from.
defaults:
  - xlm_roberta
