# @package _global_
# The SLURM sweep's machinery on this machine. It starts all jobs at once.
defaults:
  - override /hydra/launcher: submitit_local

trainer:
  enable_progress_bar: false
hydra:
  mode: MULTIRUN
  launcher:
    timeout_min: 240
