# Arguments of Lightning's Trainer; add any other with +trainer.NAME=VALUE.
max_epochs: 12
# auto is CUDA if there is one, and else the CPU.
accelerator: auto
devices: 1
precision: 32-true
accumulate_grad_batches: 1
gradient_clip_val: 2.0
log_every_n_steps: 1
num_sanity_val_steps: 0
enable_model_summary: false
enable_progress_bar: true
