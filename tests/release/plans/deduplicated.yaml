# Gives the same pairs again: shallowblocker run FILE
version: 1
input: {a: {path: one.csv}}
k: auto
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
      - a: [name]
        weight: 1
        type: text
        spread: 1
        q: 3
        evidence: [-3.23, -0.855, 1.43, 1.92, 3.12, 3.12, 4.15]
        equal_in_matches: 0.487
        equal_by_chance: 0.00203
        counts: 2.63
      - a: [town]
        weight: 1
        type: text
        spread: 1
        q: 2
        evidence: [-3.16, -1.96, -1.96, 1.67, 1.67, 1.67, 1.67]
        equal_in_matches: 0.699
        equal_by_chance: 0.175
        counts: 1.32
      - a: [price]
        weight: 1
        type: number
        spread: 80
        q: 2
        evidence: [-3.22, -2.12, -1.44, 2.2, 2.2, 2.2, 2.56]
        equal_in_matches: 0.671
        equal_by_chance: 0.0589
        counts: 1.21
    share: 0.512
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
