# ShallowBlocker plans a wide pool of pairs, and the mutual reranker keeps the best of them: k a record on average,
# or with --matches and --recall as few as reach that recall.
version: 1
optimizer:
  use: shallowblocker
  quality: auto
  # The reranker's own views, so that the text is tokenized once.
  tokenizers: [{use: qgram, keep: letters}, {use: word, compounds: true}]
  measures: [cosine]
  views: all
reranker: mutual
