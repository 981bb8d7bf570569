# Every pair with a similarity of at least tau. The paper has 0.22 for 90% recall, 0.16 for 98%.
version: 2
plan:
  - tokenizer: word
    weighting: tfidf
    measure: cosine
    tau: 0.22
