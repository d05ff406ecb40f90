"""The exact max-plus engine: any rule in max, + and −, run on integers, in time and in space.

A rule is written in a model file, or is a map's ultradiscrete limit: put x = exp(X/ε) and let ε
fall to 0, and sums become max and products become sums. Tamizhmani, Ramani, Grammaticos and Carstea
(2004) did this for the SIA map, and `derive` does it for any map that subtracts no state.

In time, `automaton` steps a rule, `trace` follows its orbit by jumps and cycles, and `check` holds
a written orbit to it. In space, `field` steps many cells at once.
"""
