version: 2
plugin_paths: [build]
plan:
  - tokenizer: word
    weighting: tfidf
    measure: {use: tversky, alpha: 0.9, beta: 0.1}
    k: 3
