# Gives the same pairs again: shallowblocker run FILE
version: 1
input: {a: {path: a.csv}, b: {path: b.csv}}
k: 1.5
seed: 0
rewriters: [{use: spelling, romanise: true, keep: [], umlauts: true, initials: [], acronyms: []}]
plan:
  - direction: ab
    tokenizer: {use: qgram, q: 3, keep: letters, pad: true, fold_case: true, strip_accents: true}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0
    tau_r: 0
    k: 11
  - direction: ab
    tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0
    tau_r: 0
    k: 10
  - direction: ba
    tokenizer: {use: qgram, q: 3, keep: letters, pad: true, fold_case: true, strip_accents: true}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0
    tau_r: 0
    k: 8
  - direction: ba
    tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0
    tau_r: 0
    k: 8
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
  evidence: columns
  first_view_from: 500000
  groups: true
  temperature: 0.1
  preference: 2
  pool: 40
  best_partner: auto
  learn: true
  confidence: 0.9
