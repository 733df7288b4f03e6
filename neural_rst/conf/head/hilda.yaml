_target_: neural_rst.models.heads.hilda.Hilda
size: 256
dropout: 0.3
