"""Any sites within an arc of a ring that has two types.

docs/derivations/arcs.md derives the formulas, and these modules use its letters. Read them in this
order:

plain      the probability of an event, by normal ordering round the whole ring
outside    the sum over the sites outside the arc, in two ways
inside     normal ordering through the arc
costs      the estimates for both ways
arcs       the choice between them, and the result
"""
