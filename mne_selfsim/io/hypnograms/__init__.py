"""Sleep stages in a file of their own: how they are written, and where they lie."""
