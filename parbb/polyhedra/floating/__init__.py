"""Faces in floating point. They only propose, and may be arbitrarily wrong."""
