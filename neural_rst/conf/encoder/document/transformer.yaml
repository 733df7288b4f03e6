_target_: neural_rst.models.encoders.sequence.Transformer
layers: 2
heads: 4
dropout: 0.2
