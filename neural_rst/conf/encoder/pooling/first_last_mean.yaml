_target_: neural_rst.models.encoders.pooling.FirstLastMean
