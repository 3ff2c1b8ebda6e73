"""What is followed. `problem.py` says what a problem must do; each sub-package holds one."""
