"""Protections and tested components: their studies, and the reading and drawing of stored ones."""
