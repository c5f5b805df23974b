"""What users type and save: encodings, numbers with units, and tables."""
