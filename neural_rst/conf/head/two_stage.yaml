_target_: neural_rst.models.heads.two_stage.TwoStage
size: 256
dropout: 0.3
