# Gives the same pairs again: shallowblocker run FILE
version: 1
input: {a: {path: one.csv}}
clusters: true
cluster_threshold: 0.36
seed: 0
rewriters: [{use: spelling, romanise: true, keep: [], umlauts: true, initials: [], acronyms: []}]
plan:
  - direction: ab
    tokenizer: {use: qgram, q: 3, keep: letters, pad: true, fold_case: true, strip_accents: true}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0
    tau_r: 0
    k: 20
  - direction: ab
    tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0
    tau_r: 0
    k: 20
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
        spread: 80
        q: 2
        evidence: [-3.77, -3.35, -2.95, 0.314, 0.314, 0.314, 2.77]
        equal_in_matches: 0.935
        equal_by_chance: 0.0589
        counts: 1.8
      - a: [town]
        weight: 1
        type: text
        spread: 1
        q: 2
        evidence: [-2.83, -2.83, -2.83, 1.69, 1.69, 1.69, 1.69]
        equal_in_matches: 0.93
        equal_by_chance: 0.175
        counts: 1.66
      - a: [name]
        weight: 1
        type: text
        spread: 1
        q: 3
        evidence: [-3.86, 0.133, 2.85, 3.53, 3.53, 3.55, 3.57]
        equal_in_matches: 0.0893
        equal_by_chance: 0.00203
        counts: 1.28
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
  min_score: 0.4144042730331421
  coefficients: [0.029, 0.039, 0.081, 0.849, 0.055, 0.035]
  learn: true
  confidence: 0.9
