"""The dispatcher's console, and the same pages as a report in one file."""
