# Every pair that shares a word. The score is the number of shared words.
version: 2
plan:
  - tokenizer: word
    weighting: binary
    measure: overlap
