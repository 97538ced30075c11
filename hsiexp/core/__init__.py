"""What the author of a method sees: the cube, views, the four base classes, errors, threads and progress."""
