_target_: neural_rst.models.heads.biaffine.Biaffine
size: 256
dropout: 0.3
# learned or heuristic
order: learned
