# Gives the same pairs again: shallowblocker run FILE
version: 1
input: {a: {path: a.csv}, b: {path: b.csv}}
k: 2
seed: 0
plan:
  - direction: ab
    tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: false, decimals: false}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0.1596
    tau_r: 0.5795
    k: 2
    max_rank: 1
join: {use: ttrk, strategy: auto, filters: pps}
