"""Least-cost dispatch by dynamic programming. `docs/optimiser.md` explains the method.

`problem` and `fleet` turn the plant into arrays. The compiled kernels are `line` (what one hour can cost),
`backward` (the value of each state), `forward` (one hour's choice) and `rollout` (many hours' choices).
"""
