"""Revising work that a mishap has upset, without a solver."""
