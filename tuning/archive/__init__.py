"""What a study needs to be run again: as its folder keeps it, and as one file for a journal."""
