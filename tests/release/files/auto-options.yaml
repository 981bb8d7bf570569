version: 1
input: {a: a.csv, b: b.csv}
matches: known.csv
recall: 0.8
optimizer:
  use: auto-shallowblocker
  objective: {use: recall-target, recall: 0.85, time_weight: 0}
  sample: 50
  restarts: 4
  max_k: 8
  approximate_above: 100
  tokenizers: [qgram]
  weightings: [tfidf]
  measures: [cosine, dice]
  text_limit: 1e6
