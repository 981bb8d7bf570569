version: 2
plugin_paths: [build]
optimizer: shallowblocker
stages:
  - {use: close-numbers, column: year, within: 1}
  - {use: mutual, groups: false}
