"""Named statistics, the kernels of metrics, and users' callables with their labels."""
