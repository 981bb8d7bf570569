# AutoBlock, trained on half of the known matches, with the least k that reaches the recall on the other half.
version: 2
blocker:
  use: sup
  tune:
    use: autoblock
    word_epochs: 0
