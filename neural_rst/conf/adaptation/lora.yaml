# Before the head is trained, a low-rank update of the backbone learns from short passages.
rank: 8
# The layers below this one, counted from 0, stay as they are.
from_layer: 3
epochs: 2
# Tokens in a passage, and passages in a step.
passage: 254
batch_size: 4
lr: 5.0e-4
