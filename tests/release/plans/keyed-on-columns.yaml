# Gives the same pairs again: shallowblocker run FILE
version: 1
input: {a: {path: a.csv}, b: {path: b.csv}}
k: 2
seed: 0
plan:
  - columns: [name]
    direction: ab
    tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: false, decimals: false}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0
    tau_r: 0
    k: 40
    join: {use: keyed, tokens: 8, group: 20, threes_from: 5000000}
join: {use: ttrk, strategy: auto, filters: pps}
reranker:
  use: mutual
  views:
    - tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
      weighting: {use: tfidf, tf: log}
      measure: cosine
      weight: 1
    - tokenizer: {use: qgram, q: 3, keep: letters, pad: true, fold_case: true, strip_accents: true}
      weighting: {use: tfidf, tf: log}
      measure: cosine
      weight: 1
  groups: false
  temperature: 0.1
  preference: 2
  pool: 40
  best_partner: auto
  learn: true
  confidence: 0.9
