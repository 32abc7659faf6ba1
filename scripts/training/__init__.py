"""What every fitted model shares: the data, the folds, the loop and the weights files."""
