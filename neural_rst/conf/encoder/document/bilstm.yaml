_target_: neural_rst.models.encoders.sequence.BiLSTM
layers: 2
dropout: 0.4
