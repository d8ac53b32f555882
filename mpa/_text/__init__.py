"""Numbers, formulas and tables, written as text, HTML, CSV, JSON and LaTeX."""
