# PPJoin: every pair with a similarity of at least tau. The paper has 0.20 for 90% recall, 0.14 for 98%.
version: 2
blocker:
  use: ppjoin
  tokenizer: word
  weighting: binary
  measure: cosine
  tau: 0.2
