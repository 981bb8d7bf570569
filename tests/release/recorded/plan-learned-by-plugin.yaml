# Gives the same pairs again: shallowblocker run FILE
version: 1
input: {a: {path: a.csv}, b: {path: b.csv}}
k: 1
seed: 0
plan:
  - direction: ab
    tokenizer: {use: released, letters: 3, accents: false}
    weighting: released
    measure: released
    tau: 0.2
    tau_r: 0
    k: 3
join: {use: ttrk, strategy: auto, filters: pps}
reranker: {use: released, bonus: 1}
