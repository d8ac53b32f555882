"""ASEP and Macdonald polynomials. In this package t is the asymmetry, and q is Macdonald's."""
