_target_: neural_rst.models.heads.shift_reduce.ShiftReduce
size: 256
dropout: 0.3
# 1 is greedy.
beam: 1
