"""The radio's clients: who is there before a move, what it did to them, and what that teaches."""
