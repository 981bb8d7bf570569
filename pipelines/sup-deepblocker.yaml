# DeepBlocker, with the model and k that reach the recall with the fewest pairs. Needs known matches.
version: 2
blocker:
  use: sup
  tune:
    use: deepblocker
    word_epochs: 0
