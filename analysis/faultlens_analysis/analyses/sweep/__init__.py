"""A metric over the values of parameters, and the best of them."""
