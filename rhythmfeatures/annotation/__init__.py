"""The shipped models and their weights, `annotate`, and episodes."""
