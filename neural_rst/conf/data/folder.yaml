# A folder of tree files. The other corpora build on these settings.
root: ???
# The corpus in signatures; null is the name of the folder.
name: null
# A file that lists each document's split. Without it: subfolders, or else a draw by split_seed.
splits: null
split_seed: 0
# Cross-validation over all documents: the number of folds, and the one to test on, from 0.
folds: null
fold: null
# fine, gum-coarse, rstdt-coarse or a two-column file. null is fine, or in evaluation the model's.
relations: null
# What dependency heads learn: chain, tree, hirao or m-hirao.
scheme: chain
batch_size: 4
# How often an epoch draws each training document; and an epoch of adaptation, which costs more.
weight: 1.0
adaptation_weight: ${.weight}

corpus:
  _target_: neural_rst.data.corpus.Corpus
  root: ${..root}
  splits: ${..splits}
  seed: ${..split_seed}
