# The k-join with the fewest pairs that reaches the recall. Needs known matches.
version: 2
blocker:
  use: sup
  tune: k-join
  tokenizers: [word, qgram]
  weightings: [tfidf, binary]
  measures: [cosine, jaccard, dice, overlap]
