"""The rules, local ascent and tree searches of the paper."""
