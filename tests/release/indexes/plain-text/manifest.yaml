shallowblocker_index: 1
columns:
  names: [column1, name, street, born, ssn]
  compared: [1, 2, 3]
  id: 0
  closed: false
  missing: [NA, "NULL", None, nan, "null", "(null)", NaN, "\\N", N/A, n/a, "#N/A", "<NA>", NaT]
  not_missing: []
vector_width: 0
whole_ids: false
next_file: 4
next_number: 0
changes: 2
segments:
  - file: {name: 2.segment, size: 55768, digest: x187bc62a4a593ff3}
    removed: null
  - file: {name: 3.segment, size: 2168, digest: xb694e246465f3ca7}
    removed: null
learned_from: 120
from_matches: false
weights: {name: 1.weights, size: 29648, digest: xf439d20de23652f6}
fingerprint: x8387e9d92b95f2c3
tokenizers:
  - use: cells
    types: [date]
    spreads: [1]
    missing: null
    q: 2
    whole: true
    columns: [born]
  - use: cells
    types: [date]
    spreads: [1]
    missing: null
    q: 2
    whole: false
    columns: [born]
  - use: cells
    types: null
    spreads: null
    missing: null
    q: 2
    whole: true
    columns: [name]
  - use: cells
    types: null
    spreads: null
    missing: null
    q: 2
    whole: false
    columns: [name]
  - use: cells
    types: null
    spreads: null
    missing: ["77 Hidden Shelter Lane"]
    q: 2
    whole: true
    columns: [street]
  - use: cells
    types: null
    spreads: null
    missing: ["77 Hidden Shelter Lane"]
    q: 2
    whole: false
    columns: [street]
  - use: cells
    types: null
    spreads: null
    missing: null
    q: 2
    whole: true
    columns: [street]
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
  rewriters:
    - use: spelling
      romanise: true
      keep: []
      umlauts: false
      initials: []
      acronyms: [{in: name, only: [qxz]}]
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
      share: null
      baseline: null
    - use: columns
      learn: false
      model:
        - a: [born]
          b: null
          weight: 1
          type: date
          spread: 1
          q: 2
          missing: null
          evidence: [-3.58, -0.96, 0.561, 3.06, 4.98, 4.98, 4.98]
          equal_in_matches: 0.812
          equal_by_chance: 0.00634
          counts: 4.26
        - a: [name]
          b: null
          weight: 1
          type: text
          spread: 1
          q: 2
          missing: null
          evidence: [-3.47, -3.09, -1.4, 1.02, 3.7, 4.82, 5.12]
          equal_in_matches: 0.284
          equal_by_chance: 0.00116
          counts: 3.49
        - a: [street]
          b: null
          weight: 1
          type: text
          spread: 1
          q: 2
          missing: ["77 Hidden Shelter Lane"]
          evidence: [-3.46, -3.06, -0.939, 2.9, 4.27, 4.62, 4.95]
          equal_in_matches: 0.707
          equal_by_chance: 0.0053
          counts: 2.99
      share: 0.4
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
      share: null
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
checksum: xfb33d297f203bf3a
