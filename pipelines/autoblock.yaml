# AutoBlock: the nearest neighbours among signatures that it learns from known matches. Optional: see
# docs/learned-baselines.md. `vectors` or `word_model` gives it pretrained word vectors.
version: 2
blocker:
  use: autoblock
  word_epochs: 0
