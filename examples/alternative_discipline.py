"""The alternative discipline gives the stationary law: a check in fractions.

    python alternative_discipline.py [LARGEST RING, 8]

Section 7 of Martin's paper conjectures this, and checks it up to 6 sites. Aggarwal, Nicoletti and
Petrov (arXiv:2309.11865, Section 4.3.2) state it as a corollary, but only sketch the step that
matches the queues to their vertex model.

The queues and the ansatz are computed by separate code, so this compares Martin's construction
with the ansatz as well.
"""

import sys

import mpa

largest = int(sys.argv[1]) if len(sys.argv) > 1 else 8
for sites in range(3, largest + 1):
    for q in "1/3", "9/10":
        ring = mpa.Ring([1] * sites, q=q)
        ansatz = ring.distribution(method="transfer", exact=True)
        queues = ring.distribution(method="queues", discipline="alternative", exact=True)
        differences = (queues.probabilities() != ansatz.probabilities()).sum()
        print(f"L = {sites}, q = {q}: {differences} of {len(ansatz):,} probabilities differ")

# For given arrivals and services the disciplines do differ. Only the average agrees.
for discipline in "standard", "alternative":
    law = mpa.Queue("1..", "11.", q="1/3", discipline=discipline).law(exact=True)
    print(discipline, {word: str(chance) for word, chance in law.items()})
