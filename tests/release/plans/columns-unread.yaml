# Gives the same pairs again: shallowblocker run FILE
version: 1
input: {a: {path: a.csv}, b: {path: b.csv}}
top: 2
seed: 0
rewriters: [{use: spelling, romanise: true, keep: [], umlauts: true, initials: [], acronyms: []}]
plan:
  - direction: ab
    tokenizer: {use: qgram, q: 3, keep: letters, pad: true, fold_case: true, strip_accents: true}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0
    tau_r: 0
    k: 3
  - direction: ab
    tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0
    tau_r: 0
    k: 2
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
        evidence: [-3.3, -1.66, 1.82, 3.23, 3.63, 4, 4.01]
        equal_in_matches: 0.361
        equal_by_chance: 0.000119
        counts: 3.57
      - a: [price]
        weight: 1
        type: number
        spread: 73
        q: 2
        evidence: [-3.18, -2.63, -1.49, 2.53, 3.11, 3.11, 3.85]
        equal_in_matches: 0.678
        equal_by_chance: 0.0164
        counts: 2.87
      - a: [town]
        weight: 1
        type: text
        spread: 1
        q: 2
        evidence: [-3.02, -1.97, -1.18, 1.79, 1.79, 1.79, 1.79]
        equal_in_matches: 0.728
        equal_by_chance: 0.153
        counts: 0.957
    share: 0.424
    joins:
      - direction: ab
        tokenizer:
          use: cells
          types: [number]
          spreads: [73]
          q: 3
          whole: false
          columns: [price, name]
        k: 4
        copies_as_one: false
      - direction: ab
        tokenizer:
          use: cells
          types: [number]
          spreads: [73]
          q: 3
          whole: false
          columns: [price, name]
        k: 2
        copies_as_one: true
