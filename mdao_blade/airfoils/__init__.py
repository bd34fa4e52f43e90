"""Polars computed from outlines, and airfoils blended from base profiles."""
