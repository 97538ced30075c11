"""The method of `classify`, and of every entry that names no classifier."""

DEFAULT_METHOD = {"features": "diffusion", "classifier": "kernel_ridge", "smoothing": "diffusion"}
