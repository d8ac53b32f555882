"""Two sites of a ring at any distance, with any number of types.

docs/derivations/pairs.md derives the formula, and these modules use its letters. Read them in this
order:

plain          the sum S(d) for a ring of two types, exactly as the formula writes it
cuts           which of its terms matter
tasks          how many such sums are shared out
float_sums     the tuned sum in floats
precise_sums   the tuned sum in fractions or balls
costs          the estimates for both
pairs          from the sums to the law of two labels
"""
