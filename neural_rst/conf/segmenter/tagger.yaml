_target_: neural_rst.models.segmenter.Segmenter
hidden: 256
dropout: 0.2
crop: 384
paragraph_dropout: 0.3
# Tell it which tokens begin with a capital, for an uncased backbone.
capitals: false
