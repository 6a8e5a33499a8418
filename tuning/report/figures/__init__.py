"""Fixed figures for papers, drawn by matplotlib."""
