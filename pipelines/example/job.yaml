# Links a made-up shop's products to its supplier's list:  shallowblocker run job.yaml
version: 2
input:
  a: {path: shop.csv, id: sku, columns: [name, description]}
  b: supplier.csv
truth: matches.csv # only to measure recall
k: 2 # at most 2 × 8 pairs
optimizer:
  use: shallowblocker
  measures: [jaccard, cosine]
reranker: mutual
