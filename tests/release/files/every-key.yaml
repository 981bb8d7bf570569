version: 1
input:
  a: &odd
    {path: odd.txt, id: column1, columns: [column2, column3], format: csv, separator: pipe, quote: single,
     escape: backslash, encoding: windows-1251, header: false, skip_lines: 1, missing: ["-"]}
  b: *odd
k: 2
truth: odd-truth.csv
seed: 5
threads: 2
plugin_paths: [.]
plan:
  - direction: ba
    tokenizer: {use: qgram, q: 4, keep: words, pad: false, fold_case: false, strip_accents: false}
    weighting: {use: tfidf, tf: raw}
    measure: dice
    tau: 0.1
    tau_r: 0.2
    k: 2
    max_rank: 30
  - direction: auto
    tokenizer: {use: word, fold_case: false, strip_accents: false, compounds: true, decimals: true}
    weighting: {use: bm25, k1: 2, b: 0.5}
    measure: dot
    k: auto
join: {use: ttrk, strategy: walk, filters: size}
output: {pairs: "-", plan: out.yaml, stats: stats.json, report: out.html, format: tsv, side_by_side: true}
