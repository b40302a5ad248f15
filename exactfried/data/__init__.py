"""From files, frames and arrays to one validated table of blocks by treatments."""
