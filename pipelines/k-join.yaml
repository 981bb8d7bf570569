# For each record of the smaller table, its k nearest in the other. The paper has k = 10 for 90% recall, 32 for 98%.
version: 2
plan:
  - tokenizer: word
    weighting: tfidf
    measure: cosine
    k: auto
