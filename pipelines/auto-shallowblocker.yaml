# AutoShallowBlocker as published: the plan with the fewest pairs that reaches --recall on matches like --matches.
version: 2
optimizer: auto-shallowblocker
