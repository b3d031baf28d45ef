"""The m-out-of-n bootstrap and subsampling, with the rate and m chosen from the data."""
