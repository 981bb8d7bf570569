# ShallowBlocker plans a wide pool of pairs, `columns` learns what each column says of them, and `mutual` gives each the
# probability that it is a match. It keeps as many as the expected matches call for, unless -k, --recall or --min-score
# say otherwise.
version: 2
rewriters: [spelling]
optimizer:
  use: shallowblocker
  quality: auto
  # The views of `mutual`, so that the text is tokenized once.
  tokenizers: [{use: qgram, keep: letters}, {use: word, compounds: true}]
  measures: [cosine]
  views: all
  shortcuts: [keyed, {use: keyed, tokens: 12, group: 50}]
stages: [vectors, columns]
reranker: {use: mutual, score: probability}
