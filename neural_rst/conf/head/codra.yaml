_target_: neural_rst.models.heads.codra.Codra
size: 128
dropout: 0.2
window: false
chain: true
