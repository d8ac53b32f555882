"""The ASEP speed process W, for q ≤ 1. `docs/derivations/speed-process.md` derives each formula."""
