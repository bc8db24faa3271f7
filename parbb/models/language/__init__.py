"""What a person writes a model with: variables, expressions, a leader and followers."""
