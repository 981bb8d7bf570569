# For each record of the smaller table, its k best in the other by BM25 on 3-grams, as in Sparkly.
version: 2
plan:
  - tokenizer: {use: qgram, q: 3, keep: words}
    weighting: bm25
    measure: dot
    k: auto
