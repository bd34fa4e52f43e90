"""Figures and the HTML page, from a folder's files alone."""
