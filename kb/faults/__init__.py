"""Solved fault chains, as they are stored and drawn."""
