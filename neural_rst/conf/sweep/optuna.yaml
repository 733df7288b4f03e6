# @package _global_
# A search for the best dev/selection. The test split is not scored.
defaults:
  - override /hydra/sweeper: optuna

test: false
trainer:
  enable_progress_bar: false
hydra:
  mode: MULTIRUN
  sweeper:
    direction: maximize
    n_trials: 20
    n_jobs: 1
    # A failed trial does not end the search.
    max_failure_rate: 1.0
    sampler:
      seed: 0
    params:
      optimizer.lr: tag(log, interval(5e-4, 5e-3))
      encoder.dropout: interval(0.2, 0.6)
