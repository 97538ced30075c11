"""The method of `classify`, and of every entry that names no classifier."""

DEFAULT_METHOD = {"features": "multiscale", "classifier": "kernel_blend", "smoothing": "diffusion"}
