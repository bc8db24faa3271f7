"""The label tree in exact arithmetic, which settles leaves and ties."""
