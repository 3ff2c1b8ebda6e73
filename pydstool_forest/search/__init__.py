"""Cut the window along the curves and say what each piece holds."""
