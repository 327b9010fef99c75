"""One module for each page. Its `build` reads the warehouse once, for a template."""
