"""Definitions, nodes and solutions as JSON text and Arrow tables. Nothing here touches a file."""
