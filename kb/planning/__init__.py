"""The planning studies, and the reading and drawing of their stored results."""
