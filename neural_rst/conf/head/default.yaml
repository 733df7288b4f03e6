# The head of a run that names none. Unlike head=biaffine, it gives way to that of init_from.
defaults:
  - biaffine
