"""The paper's comparison of classifiers, on any tables and with any estimators."""
