"""Regulatory arithmetic, one module per subject."""
