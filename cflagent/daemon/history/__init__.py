"""Two weeks of what each radio measured and what befell it, and whether its moves helped."""
