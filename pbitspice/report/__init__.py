"""Results written out for people: folders of plots, and pages for a design review."""
