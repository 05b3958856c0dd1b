"""Past events, from a journal or a table, and their replay through the advisor."""
