"""The exact max-plus engine: a map's ultradiscrete limit, run on integers.

Put x = exp(X/ε) in a map and let ε fall to 0. Sums become max, and products become sums, which
leaves an automaton on integers. Tamizhmani, Ramani, Grammaticos and Carstea (2004) did this for the
SIA map. Here `derive` does it for any map that subtracts no state, `automaton` steps the result,
and `jump` skips along its orbit.
"""
