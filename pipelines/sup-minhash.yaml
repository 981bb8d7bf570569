# MinHash LSH with the bands and rows that reach the recall with the fewest pairs. Needs known matches.
version: 2
blocker:
  use: sup
  tune: minhash
  tokenizers: [word, qgram]
