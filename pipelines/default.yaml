# ShallowBlocker plans a wide pool of pairs, `columns` learns what each column says of them, and `mutual` keeps the best:
# k a record on average, as many as the data calls for with -k auto, or with --matches and --recall as few as reach that
# recall.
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
reranker: mutual
