"""One tolerant reader for every table or list of samples, intervals or beat times."""
