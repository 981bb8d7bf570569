version: 1
plan: [{tokenizer: {use: released, letters: 3}, weighting: released, measure: released, tau: 0.2, k: auto}]
