"""The order of a pixel's neighbours, which the graph on the pixel grid and its solver share."""

NEIGHBOURS = ((0, 1), (1, 0), (1, 1), (1, -1))
"""Row and column step of each plane of edge weights. The first two give 4 neighbours, all four give 8."""
