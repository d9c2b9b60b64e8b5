"""Rating predictors, recommendations and suggestions."""
