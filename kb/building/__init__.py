"""Building: from scheme files to stored results, in this process, in workers or on a cluster."""
