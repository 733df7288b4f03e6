_target_: neural_rst.models.heads.cky.CKY
size: 256
dropout: 0.3
# crf or margin
objective: crf
# min_risk or viterbi
decoder: min_risk
