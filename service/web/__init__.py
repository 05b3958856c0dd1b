"""The HTTP side: the application, the routes under /api with their bodies, and the guards before them."""
