version: 1
plugin_paths: [build]
optimizer: shallowblocker
stages:
  - {use: close-numbers, column: year, within: 1}
  - mutual
