# The encoder of a run that names none. Unlike encoder=words, it gives way to that of init_from.
defaults:
  - words
