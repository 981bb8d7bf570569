# High-value token blocking. The score is the number of high-value tokens that a pair shares.
version: 2
blocker: hvtb
