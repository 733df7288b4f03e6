# @package _global_
# Every combination of the values that the command lists, as an Optuna study.
defaults:
  - override /hydra/sweeper: optuna
  - override /hydra/sweeper/sampler: grid

trainer:
  enable_progress_bar: false
hydra:
  mode: MULTIRUN
  sweeper:
    direction: maximize
    n_trials: 1000
    n_jobs: 1
    max_failure_rate: 1.0
