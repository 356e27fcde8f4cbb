"""What users call: `solve`, `check` and `generalize`, and the steps that they share."""
