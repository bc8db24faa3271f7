"""The published trees for games: Takagi's EAI and its variants, and EEE."""
