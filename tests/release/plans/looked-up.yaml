# Gives the same pairs again: shallowblocker run FILE
version: 1
input: {a: {path: a.csv}, b: {path: b.csv}}
top: 2
must_agree: [town]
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
        evidence: [-3.35, -1.42, 1.79, 3.31, 3.64, 4.01, 4.02]
        equal_in_matches: 0.35
        equal_by_chance: 0.000119
        counts: 3.57
      - a: [price]
        weight: 1
        type: number
        spread: 73
        q: 2
        evidence: [-3.19, -2.64, -1.52, 2.5, 3.09, 3.09, 3.85]
        equal_in_matches: 0.685
        equal_by_chance: 0.0164
        counts: 2.86
      - a: [town]
        weight: 1
        type: text
        spread: 1
        q: 2
        evidence: [-3.24, -2.67, -1.13, 1.82, 1.82, 1.82, 1.82]
        equal_in_matches: 0.739
        equal_by_chance: 0.153
        counts: 1.07
    share: 0.426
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
