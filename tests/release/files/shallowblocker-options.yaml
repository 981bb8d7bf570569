version: 1
input: {a: a.csv, b: b.csv}
k: 1.5
optimizer:
  use: shallowblocker
  quality: 0.9
  confidence: 0.8
  views: all
  sample: 40
  tokenizers: [qgram, word]
  weightings: [binary]
  measures: [jaccard, overlap]
  text_limit: 1e6
reranker:
  use: mutual
  views: [{tokenizer: qgram, weighting: binary, measure: jaccard, weight: 2}, {tokenizer: word}]
  temperature: 0.2
  preference: 1
  pool: 8
  best_partner: all
  min_score: 0.3
  coefficients: [2, 1, 1, 0.5]
  learn: false
  confidence: 0.8
