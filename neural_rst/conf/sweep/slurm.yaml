# @package _global_
# A SLURM job array. Add what your cluster needs, such as hydra.launcher.partition=NAME.
defaults:
  - override /hydra/launcher: submitit_slurm

trainer:
  enable_progress_bar: false
hydra:
  mode: MULTIRUN
  launcher:
    gpus_per_node: 1
    cpus_per_task: 4
    mem_gb: 16
    timeout_min: 240
    # A job that is pre-empted or out of time is queued again, and resumes.
    max_num_timeout: 3
