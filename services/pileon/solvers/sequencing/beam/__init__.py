"""The beam search for few visits. Its compiled parts are in `kernels`."""
