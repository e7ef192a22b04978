"""The work that stations are given, revision by revision, and what it holds."""
