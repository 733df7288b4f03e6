# All GPUs of each node. `data.batch_size` is for each of them.
defaults:
  - default
  - _self_

accelerator: gpu
strategy: ddp
devices: -1
num_nodes: 1
precision: bf16-mixed
