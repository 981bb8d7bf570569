# Gives the same pairs again: shallowblocker run FILE
version: 1
input: {a: {path: a.csv}, b: {path: b.csv}}
seed: 0
blocker:
  use: minhash
  tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: false, decimals: false}
  tau: 0.08
  permutations: 128
  bands: 42
  rows: 3
join: {use: ttrk, strategy: auto, filters: pps}
