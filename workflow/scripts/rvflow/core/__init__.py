"""Small pieces that every layer uses: errors, options, compilation, seeds and files."""
