"""The circuit against the model, and the model against theory."""
