"""What tests, benchmarks and scripts share."""
