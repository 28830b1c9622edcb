"""A model's components, their states, and what is read off them."""
