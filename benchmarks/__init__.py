"""Speed, accuracy and memory, beside the published method. Run `python -m benchmarks`."""
