"""The scikit-learn estimators: parameters and column names over `methods`."""
