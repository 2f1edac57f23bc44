"""The paper's ADMM and its dictionary."""
