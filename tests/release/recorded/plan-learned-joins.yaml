# Gives the same pairs again: shallowblocker run FILE
version: 1
input: {a: {path: a.csv}, b: {path: b.csv}}
seed: 0
plan:
  - direction: ab
    tokenizer: {use: qgram, q: 3, keep: all, pad: true, fold_case: true, strip_accents: true}
    weighting: {use: tfidf, tf: log}
    measure: cosine
    tau: 0.27
    tau_r: 0.625
    k: 114
join: {use: ttrk, strategy: auto, filters: pps}
