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
stages:
  - use: vectors
    search: {use: dense, method: auto, effort: 100}
  - use: columns
    learn: false
    model:
      - a: [price]
        weight: 1
        type: number
        spread: 73
        q: 2
        evidence: [-3.77, -3.6, -3.03, 0.562, 1.14, 1.14, 4.05]
        equal_in_matches: 0.938
        equal_by_chance: 0.0164
        counts: 4.12
      - a: [name]
        weight: 1
        type: text
        spread: 1
        q: 3
        evidence: [-3.86, -1.23, 2, 4.22, 4.22, 4.22, 4.4]
        equal_in_matches: 0.0245
        equal_by_chance: 0.000119
        counts: 1.1
      - a: [town]
        weight: 1
        type: text
        spread: 1
        q: 2
        evidence: [-1.47, -0.562, -0.562, 1.53, 1.53, 1.53, 1.53]
        equal_in_matches: 0.689
        equal_by_chance: 0.153
        counts: 0.948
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
  coefficients: [0.203, 0.411, 0.384, 0, 3.573, 3.63]
  learn: true
  confidence: 0.9
