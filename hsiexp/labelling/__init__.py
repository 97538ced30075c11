"""The labelling page of `hsiexp label`: a local server, and in static/ what the browser runs."""
