shallowblocker_index: 1
columns:
  names: [id, name, town, price, note]
  compared: [1, 2, 3, 4]
  id: 0
  closed: false
  missing: [NA, "NULL", None, nan, "null", "(null)", NaN, "\\N", N/A, n/a, "#N/A", "<NA>", NaT]
  not_missing: []
vector_width: 4
whole_ids: false
next_file: 6
next_number: 0
changes: 4
segments:
  - file: {name: 2.segment, size: 37272, digest: x441f1deb6870da14}
    removed: {name: 5.removed, size: 32, digest: xfbfd8d263b25f166}
  - file: {name: 4.segment, size: 3392, digest: x2fdb1859b77a9675}
    removed: null
learned_from: 71
from_matches: false
weights: {name: 1.weights, size: 15752, digest: x5b332ee8261acfc4}
fingerprint: x074497665029d13b
tokenizers:
  - use: cells
    types: null
    spreads: null
    missing: null
    q: 3
    whole: true
    columns: [name]
  - use: cells
    types: null
    spreads: null
    missing: null
    q: 3
    whole: false
    columns: [name]
  - use: cells
    types: [number]
    spreads: [57]
    missing: null
    q: 2
    whole: true
    columns: [price]
  - use: cells
    types: [number]
    spreads: [57]
    missing: null
    q: 2
    whole: false
    columns: [price]
  - use: cells
    types: null
    spreads: null
    missing: null
    q: 2
    whole: true
    columns: [town]
  - use: cells
    types: null
    spreads: null
    missing: null
    q: 2
    whole: false
    columns: [town]
  - use: word
    fold_case: true
    strip_accents: true
    compounds: true
    decimals: false
  - use: qgram
    q: 3
    keep: letters
    pad: true
    fold_case: true
    strip_accents: true
views:
  - tokenizer: {use: qgram, q: 3, keep: letters, pad: true, fold_case: true, strip_accents: true}
    weighting: {use: tfidf, tf: log}
    measure: {use: cosine}
  - tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
    weighting: {use: tfidf, tf: log}
    measure: {use: cosine}
pipeline:
  version: 1
  input: null
  k: null
  top: 3
  one_to_one: null
  must_agree: null
  must_agree_b: null
  must_differ: null
  within: null
  clusters: null
  cluster_threshold: null
  matches: null
  recall: null
  truth: null
  seed: 0
  threads: 0
  synonyms: null
  rewriters: [{use: spelling, romanise: true, keep: [], umlauts: true, initials: [], acronyms: []}]
  embed: null
  encoder: null
  optimizer: null
  blocker: null
  plan:
    - direction: ab
      tokenizer: {use: qgram, q: 3, keep: letters, pad: true, fold_case: true, strip_accents: true}
      weighting: {use: tfidf, tf: log}
      measure: {use: cosine}
      tau: 0
      tau_r: 0
      k: auto
      max_rank: null
      join: null
    - direction: ab
      tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
      weighting: {use: tfidf, tf: log}
      measure: {use: cosine}
      tau: 0
      tau_r: 0
      k: auto
      max_rank: null
      join: null
  join: {use: ttrk, strategy: auto, filters: pps}
  stages:
    - use: vectors
      search: {use: dense, method: auto, effort: 100}
      share: 0.1
      baseline: 0
    - use: columns
      learn: false
      model:
        - a: [name]
          b: null
          weight: 1
          type: text
          spread: 1
          q: 3
          missing: null
          evidence: [-3.19, -1.38, 2.77, 6.04, 6.04, 6.04, 6.04]
          equal_in_matches: 0.559
          equal_by_chance: 0.00176
          counts: 3.07
        - a: [price]
          b: null
          weight: 1
          type: number
          spread: 57
          q: 2
          missing: null
          evidence: [-3.11, -2.06, -1.07, 3.53, 3.53, 3.53, 4.45]
          equal_in_matches: 0.576
          equal_by_chance: 0.00799
          counts: 1.96
        - a: [town]
          b: null
          weight: 1
          type: text
          spread: 1
          q: 2
          missing: null
          evidence: [-3.07, -1.9, -1.44, 1.77, 1.77, 1.77, 1.77]
          equal_in_matches: 0.62
          equal_by_chance: 0.157
          counts: 1.05
      share: 0.496
      joins: null
  reranker:
    use: mutual
    views:
      - tokenizer:
          use: word
          fold_case: true
          strip_accents: true
          compounds: true
          decimals: false
        weighting: {use: tfidf, tf: log}
        measure: {use: cosine}
        weight: 1
      - tokenizer:
          use: qgram
          q: 3
          keep: letters
          pad: true
          fold_case: true
          strip_accents: true
        weighting: {use: tfidf, tf: log}
        measure: {use: cosine}
        weight: 1
    evidence: columns
    first_view_from: 500000
    groups: true
    temperature: 0.1
    preference: 2
    pool: 40
    best_partner: auto
    min_score: null
    coefficients: null
    learn: true
    confidence: 0.9
  output: null
  plugin_paths: null
given:
  version: 1
  input: null
  k: null
  top: 3
  one_to_one: null
  must_agree: null
  must_agree_b: null
  must_differ: null
  within: null
  clusters: null
  cluster_threshold: null
  matches: null
  recall: null
  truth: null
  seed: 0
  threads: 0
  synonyms: null
  rewriters:
    - use: spelling
      romanise: null
      keep: null
      umlauts: null
      initials: null
      acronyms: null
  embed: null
  encoder: null
  optimizer:
    use: shallowblocker
    quality: auto
    confidence: 0.95
    views: all
    shortcuts:
      - use: keyed
        tokens: 8
        group: 20
        threes_from: 5000000
      - use: keyed
        tokens: 12
        group: 50
        threes_from: 5000000
    sample: 1000
    tokenizers:
      - use: qgram
        q: 3
        keep: letters
        pad: true
        fold_case: true
        strip_accents: true
      - use: word
        fold_case: true
        strip_accents: true
        compounds: true
        decimals: false
    weightings: [{use: tfidf, tf: log}]
    measures: [{use: cosine}]
    text_limit: 100000000
  blocker: null
  plan: null
  join: {use: ttrk, strategy: auto, filters: pps}
  stages:
    - use: vectors
      search: {use: dense, method: auto, effort: 100}
      share: 0.1
      baseline: null
    - use: columns
      learn: true
      model: null
      share: 0.5
      joins: null
  reranker:
    use: mutual
    views:
      - tokenizer:
          use: word
          fold_case: true
          strip_accents: true
          compounds: true
          decimals: false
        weighting: {use: tfidf, tf: log}
        measure: {use: cosine}
        weight: 1
      - tokenizer:
          use: qgram
          q: 3
          keep: letters
          pad: true
          fold_case: true
          strip_accents: true
        weighting: {use: tfidf, tf: log}
        measure: {use: cosine}
        weight: 1
    evidence: columns
    first_view_from: 500000
    groups: true
    temperature: 0.1
    preference: 2
    pool: 40
    best_partner: auto
    min_score: null
    coefficients: null
    learn: true
    confidence: 0.9
  output: null
  plugin_paths: null
checksum: xd4aa6703cf892b89
