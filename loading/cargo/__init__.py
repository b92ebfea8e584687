"""What a valid packing is like as cargo: its layers, its weight, and what is unsafe about it."""
