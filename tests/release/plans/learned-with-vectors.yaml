# Gives the same pairs again: shallowblocker run FILE
version: 1
input: {a: {path: a.csv, vectors: a.npy}, b: {path: a.csv, vectors: b.npy}}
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
    k: 10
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
    k: 10
  - direction: ba
    tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0
    tau_r: 0
    k: 10
join: {use: ttrk, strategy: auto, filters: pps}
stages:
  - use: vectors
    search: {use: dense, method: auto, effort: 100}
    share: 0.285
    baseline: 0
  - use: columns
    learn: false
    model:
      - a: [name]
        weight: 1
        type: text
        spread: 1
        q: 3
        evidence: [-3.88, -3.63, -1.84, 2.43, 2.9, 3.13, 3.53]
        equal_in_matches: 0.966
        equal_by_chance: 0.0168
        counts: 4.74
      - a: [price]
        weight: 1
        type: number
        spread: 73
        q: 2
        evidence: [-3.86, -3.76, -3.41, -0.737, 0.915, 0.915, 3.36]
        equal_in_matches: 0.964
        equal_by_chance: 0.0228
        counts: 3.91
      - a: [town]
        weight: 1
        type: text
        spread: 1
        q: 2
        evidence: [-3.84, -3.8, -2.99, 1.76, 1.76, 1.76, 1.76]
        equal_in_matches: 0.968
        equal_by_chance: 0.167
        counts: 1.6
    share: 0.6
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
  coefficients: [0.161, 0.161, 0.115, 0.561, 0, 1.786, 1.786]
  learn: true
  confidence: 0.9
