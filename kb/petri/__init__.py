"""Stochastic Petri nets: their measures, and the reading and drawing of stored ones."""
