shallowblocker_index: 2
revision: 1
columns:
  names: [id, first_name, last_name, born, street, town, country]
  compared: [1, 2, 3, 4, 5, 6]
  id: 0
  closed: false
  missing: [NA, "NULL", None, nan, "null", "(null)", NaN, "\\N", N/A, n/a, "#N/A", "<NA>", NaT]
  not_missing: []
  id_is_named: false
  requested: []
  left_out: []
vector_width: 0
whole_ids: false
next_file: 11
next_number: 0
changes: 2
segments:
  - file: {name: 2.segment, size: 52768, digest: x2f5243a4fc52cc17}
    removed: {name: 9.removed, size: 32, digest: x44dbe43790307dab}
  - {file: {name: 7.segment, size: 1720, digest: x89c72fec84c8c93e}, removed: null}
entities: [{name: 10.entities, size: 4960, digest: x676b1dd3b44a9b64}]
next_entity: 109
model: {name: 3.model, size: 58608, digest: x207397cd0054d0cc}
answers: {name: 5.answers, size: 40, digest: x72cb2a04d5f22be4}
learned_from: 120
from_matches: false
weights: {name: 1.weights, size: 31496, digest: xb202c22139fed4bd}
fingerprint: x317922cb49abe6f9
tokenizers:
  - use: cells
    types: null
    spreads: null
    missing: null
    q: 2
    whole: false
    columns: [last_name]
  - {use: cells, types: null, spreads: null, missing: null, q: 2, whole: true, columns: [last_name]}
  - {use: cells, types: [date], spreads: [1], missing: null, q: 2, whole: false, columns: [born]}
  - {use: cells, types: [date], spreads: [1], missing: null, q: 2, whole: true, columns: [born]}
  - use: cells
    types: null
    spreads: null
    missing: null
    q: 2
    whole: false
    columns: [first_name]
  - use: cells
    types: null
    spreads: null
    missing: null
    q: 2
    whole: true
    columns: [first_name]
  - {use: cells, types: null, spreads: null, missing: null, q: 2, whole: false, columns: [street]}
  - {use: cells, types: null, spreads: null, missing: null, q: 2, whole: true, columns: [street]}
  - {use: cells, types: null, spreads: null, missing: null, q: 2, whole: false, columns: [town]}
  - {use: cells, types: null, spreads: null, missing: null, q: 2, whole: true, columns: [town]}
  - {use: cells, types: null, spreads: null, missing: null, q: 2, whole: false, columns: [country]}
  - {use: cells, types: null, spreads: null, missing: null, q: 2, whole: true, columns: [country]}
  - {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
  - {use: qgram, q: 3, keep: letters, pad: true, fold_case: true, strip_accents: true}
views:
  - tokenizer: {use: qgram, q: 3, keep: letters, pad: true, fold_case: true, strip_accents: true}
    weighting: {use: tfidf, tf: log}
    measure: {use: cosine}
  - tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
    weighting: {use: tfidf, tf: log}
    measure: {use: cosine}
pipeline:
  version: 2
  input: null
  k: null
  top: 10
  min_score: null
  one_to_one: null
  must_agree: null
  must_agree_b: null
  must_differ: null
  within: null
  clusters: null
  cluster_threshold: null
  merge: null
  explain: null
  answers: null
  matches: null
  recall: null
  truth: null
  seed: 0
  threads: 0
  synonyms: null
  rewriters: [{use: spelling, romanise: true, keep: [], umlauts: false, initials: [], acronyms: []}]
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
      copies_as_one: null
    - direction: ab
      tokenizer: {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
      weighting: {use: tfidf, tf: log}
      measure: {use: cosine}
      tau: 0
      tau_r: 0
      k: auto
      max_rank: null
      join: null
      copies_as_one: null
  join: {use: ttrk, strategy: auto, filters: pps}
  stages:
    - {use: vectors, search: {use: dense, method: auto, effort: 100}, share: null, baseline: null}
    - use: columns
      learn: false
      model:
        - a: [last_name]
          b: null
          weight: 1
          type: text
          spread: 1
          q: 2
          missing: null
          evidence: [-3.43, -2.39, -1.16, -0.591, 0.71, 4.13, 4.13]
          equal_in_matches: 0.679
          equal_by_chance: 0.0122
          counts: 3.67
        - a: [born]
          b: null
          weight: 1
          type: date
          spread: 1
          q: 2
          missing: null
          evidence: [-3.36, -0.75, 1.42, 2.75, 5.89, 5.89, 5.89]
          equal_in_matches: 0.749
          equal_by_chance: 0.00241
          counts: 3.41
        - a: [first_name]
          b: null
          weight: 1
          type: text
          spread: 1
          q: 2
          missing: null
          evidence: [-3.41, -1.95, 0.314, 1.78, 2.75, 3.77, 3.77]
          equal_in_matches: 0.754
          equal_by_chance: 0.0194
          counts: 3.23
        - a: [street]
          b: null
          weight: 1
          type: text
          spread: 1
          q: 2
          missing: null
          evidence: [-1.56, -1.22, -1.22, -0.171, 0.892, 3.86, 5.74]
          equal_in_matches: 0.442
          equal_by_chance: 0.00158
          counts: 2.05
        - a: [town]
          b: null
          weight: 1
          type: text
          spread: 1
          q: 2
          missing: null
          evidence: [-2.53, 0.501, 1.86, 1.86, 1.86, 1.86, 1.86]
          equal_in_matches: 0.635
          equal_by_chance: 0.133
          counts: 0.401
        - a: [country]
          b: null
          weight: 1
          type: text
          spread: 1
          q: 2
          missing: null
          evidence: [-1.74, 0.43, 0.43, 0.43, 0.43, 0.43, 0.43]
          equal_in_matches: 0.789
          equal_by_chance: 0.605
          counts: -0.0967
      share: 0.4
      joins: null
  reranker:
    use: mutual
    score: probability
    pool: 40
    groups: true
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
    evidence: null
    first_view_from: 500000
    temperature: 0.1
    preference: 2
    coefficients: null
    learn: true
    roles: null
    fields:
      - tokenizer:
          use: cells
          types: null
          spreads: null
          missing: null
          q: 2
          whole: true
          columns: [last_name]
        role: surname
        weight: 1
        rarity: 4.09
        m_probability: [0.00912, 0.00608, 0.0122, 0.0243, 0.0182, 0.114, 0.816, 0.03, 0.12, 0.85]
        u_probability:
          - 0.941
          - 0.0355
          - 0.00495
          - 8.39e-05
          - 8.39e-05
          - 0.00445
          - 0.0137
          - 0.333
          - 0.333
          - 0.333
        among_alike: [0.00634, 0.00422, 0.00845, 0.0169, 0.0127, 0.0994, 0.852, 0.03, 0.12, 0.85]
      - tokenizer:
          use: cells
          types: [date]
          spreads: [1]
          missing: null
          q: 2
          whole: true
          columns: [born]
        role: birth_date
        weight: 1
        rarity: 4.65
        m_probability: [0.00984, 0.00641, 0.0128, 0.0256, 0.0192, 0.0545, 0.872, 0.03, 0.12, 0.85]
        u_probability:
          - 0.991
          - 9.38e-05
          - 0.00328
          - 9.38e-05
          - 9.38e-05
          - 0.00309
          - 0.00234
          - 0.333
          - 0.333
          - 0.333
        among_alike: [0.0438, 0.00456, 0.00911, 0.0182, 0.0137, 0.0387, 0.872, 0.03, 0.12, 0.85]
      - tokenizer:
          use: cells
          types: null
          spreads: null
          missing: null
          q: 2
          whole: true
          columns: [first_name]
        role: given_name
        weight: 1
        rarity: 3.73
        m_probability: [0.00926, 0.00603, 0.0121, 0.0241, 0.0181, 0.0513, 0.879, 0.03, 0.12, 0.85]
        u_probability:
          - 0.962
          - 0.00848
          - 0.00243
          - 8.39e-05
          - 0.00445
          - 0.00395
          - 0.0189
          - 0.333
          - 0.333
          - 0.333
        among_alike: [0.0406, 0.00422, 0.00845, 0.0169, 0.0408, 0.0402, 0.849, 0.03, 0.12, 0.85]
      - tokenizer:
          use: cells
          types: null
          spreads: null
          missing: null
          q: 2
          whole: true
          columns: [street]
        role: address
        weight: 1
        rarity: 4.75
        m_probability: [0.11, 0.00676, 0.104, 0.0207, 0.0779, 0.0439, 0.637, 0.119, 0.062, 0.819]
        u_probability:
          - 0.617
          - 0.321
          - 0.0535
          - 8.39e-05
          - 0.00042
          - 0.00613
          - 0.00159
          - 0.951
          - 0.0375
          - 0.0115
        among_alike: [0.141, 0.0445, 0.0897, 0.0169, 0.0891, 0.0359, 0.583, 0.188, 0.0507, 0.761]
      - tokenizer:
          use: cells
          types: null
          spreads: null
          missing: null
          q: 2
          whole: true
          columns: [town]
        role: address
        weight: 1
        rarity: 1.88
        m_probability: [0.0121, 0.00808, 0.0162, 0.0323, 0.0242, 0.0687, 0.838, 0.03, 0.12, 0.85]
        u_probability:
          - 0.869
          - 9.57e-05
          - 9.57e-05
          - 9.57e-05
          - 9.57e-05
          - 9.57e-05
          - 0.13
          - 0.333
          - 0.333
          - 0.333
        among_alike: [0.122, 0.0059, 0.0118, 0.0236, 0.0177, 0.0501, 0.769, 0.03, 0.12, 0.85]
      - tokenizer:
          use: cells
          types: null
          spreads: null
          missing: null
          q: 2
          whole: true
          columns: [country]
        role: code
        weight: 1
        rarity: 0.386
        m_probability: [0.00878, 0.00585, 0.0117, 0.0234, 0.0176, 0.0497, 0.883, 0.03, 0.12, 0.85]
        u_probability:
          - 0.374
          - 8.39e-05
          - 8.39e-05
          - 8.39e-05
          - 8.39e-05
          - 8.39e-05
          - 0.626
          - 0.333
          - 0.333
          - 0.333
        among_alike: [0.0763, 0.00422, 0.00845, 0.0169, 0.0127, 0.0359, 0.846, 0.03, 0.12, 0.85]
    flood: false
    correction: null
    model: null
    best_partner: auto
    min_score: null
    confidence: 0.9
  output: null
  plugin_paths: null
given:
  version: 2
  input: null
  k: null
  top: 10
  min_score: null
  one_to_one: null
  must_agree: null
  must_agree_b: null
  must_differ: null
  within: null
  clusters: null
  cluster_threshold: null
  merge: null
  explain: null
  answers: null
  matches: null
  recall: null
  truth: null
  seed: 0
  threads: 0
  synonyms: null
  rewriters:
    - {use: spelling, romanise: null, keep: null, umlauts: null, initials: null, acronyms: null}
  embed: null
  encoder: null
  optimizer:
    use: shallowblocker
    quality: auto
    confidence: 0.95
    views: all
    shortcuts:
      - {use: keyed, tokens: 8, group: 20, threes_from: 5000000}
      - {use: keyed, tokens: 12, group: 50, threes_from: 5000000}
    sample: 1000
    tokenizers:
      - {use: qgram, q: 3, keep: letters, pad: true, fold_case: true, strip_accents: true}
      - {use: word, fold_case: true, strip_accents: true, compounds: true, decimals: false}
    weightings: [{use: tfidf, tf: log}]
    measures: [{use: cosine}]
    text_limit: 100000000
  blocker: null
  plan: null
  join: {use: ttrk, strategy: auto, filters: pps}
  stages:
    - {use: vectors, search: {use: dense, method: auto, effort: 100}, share: null, baseline: null}
    - {use: columns, learn: true, model: null, share: 0.5, joins: null}
  reranker:
    use: mutual
    score: probability
    pool: 40
    groups: true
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
    evidence: null
    first_view_from: 500000
    temperature: 0.1
    preference: 2
    coefficients: null
    learn: true
    roles: null
    fields: null
    flood: null
    correction: null
    model: null
    best_partner: auto
    min_score: null
    confidence: 0.9
  output: null
  plugin_paths: null
checksum: xf9539595ad33c752
