"""The scikit-learn estimators, and the base that both transformers share."""
