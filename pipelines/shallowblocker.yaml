# ShallowBlocker as published: balanced joins within the budget k, with no labels and no stages.
version: 2
optimizer: shallowblocker
