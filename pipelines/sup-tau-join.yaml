# The tau-join with the fewest pairs that reaches the recall. Needs known matches.
version: 2
blocker:
  use: sup
  tune: tau-join
  tokenizers: [word, qgram]
  weightings: [tfidf, binary]
  measures: [cosine, jaccard, dice, overlap]
