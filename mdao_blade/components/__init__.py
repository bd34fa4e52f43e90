"""The OpenMDAO components, one a file, and the group that joins them."""
