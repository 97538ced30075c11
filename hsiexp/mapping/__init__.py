"""From labels to a map of a whole scene, and the files that hold it."""
