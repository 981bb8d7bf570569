version: 2
plugin_paths: [build]
optimizer:
  use: auto-shallowblocker
  objective: {use: pair-limit, pairs: 5000}
