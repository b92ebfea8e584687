"""What every part needs: errors, exact numbers, text, files and compiled kernels."""
