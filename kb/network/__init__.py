"""Networks: their stored form, their reliability, and why a load is weak."""
