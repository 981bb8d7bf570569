# MinHash LSH, with bands that suit a Jaccard similarity of tau. The paper has 0.08 for 90% recall, 0.04 for 98%.
version: 2
blocker:
  use: minhash
  tokenizer: word
  tau: 0.08
