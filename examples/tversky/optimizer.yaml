version: 2
plugin_paths: [build]
optimizer:
  use: shallowblocker
  measures: [jaccard, cosine, {use: tversky, alpha: 0.7}]
