"""Bandit algorithms for tree search."""
