"""The words of headers, cells and units, in the languages that people write them in."""
