_target_: neural_rst.models.heads.consensus.Consensus
size: 256
dropout: 0.3
# As for the joint head.
arc_weight: 0.5
threshold: 0.01
beam: 8
# Shift-reduce parses drawn for each document; 0 decodes by the chart alone, and faster.
samples: 32
