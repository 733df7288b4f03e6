"""How models are trained and evaluated, with plain arguments. Parsing needs none of it."""
