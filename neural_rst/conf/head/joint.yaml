_target_: neural_rst.models.heads.joint.Joint
size: 256
dropout: 0.3
arc_weight: 1.0
# Pruning: the least marginal of a span, and the heads kept for each.
threshold: 0.005
beam: 8
