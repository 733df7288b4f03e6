# The tagger for a run of few epochs: it sees more of each document in a step.
defaults:
  - tagger
  - _self_

crop: 1024
