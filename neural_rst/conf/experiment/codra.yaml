# @package _global_
defaults:
  - override /head: codra

encoder:
  layout_dropout: 0.0
trainer:
  # Decoding costs more than an epoch of training, so only the last epoch is scored.
  check_val_every_n_epoch: ${trainer.max_epochs}
