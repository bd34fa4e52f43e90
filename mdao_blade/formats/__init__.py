"""Readers and writers of case files and of other tools' files."""
