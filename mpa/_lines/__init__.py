"""The ASEP on the infinite line. `docs/derivations/line.md` derives every formula here.

Labels count from 0 and q ≤ 1. The *thresholds* u_0 = 0 < u_1 < ... < 1 are the partial sums of the
densities, so the label c has the density u_(c+1) − u_c.
"""
