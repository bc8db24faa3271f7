"""Functions from a modelling language, with exact derivatives."""
