# DeepBlocker: the nearest neighbours among codes that an autoencoder learns from the records. Optional: see
# docs/learned-baselines.md. `vectors` or `word_model` gives it pretrained word vectors, `model: hybrid` the other model.
version: 2
blocker:
  use: deepblocker
  word_epochs: 0
