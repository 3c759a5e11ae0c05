"""Speed and memory, measured by `make bench`. book/speed.md has the figures and the method."""
