version: 1
seed: 3
optimizer:
  use: released
  views:
    - {tokenizer: {use: released, letters: all, accents: true, marker: x}, weighting: released, measure: released}
    - {tokenizer: qgram, weighting: tfidf, measure: cosine}
