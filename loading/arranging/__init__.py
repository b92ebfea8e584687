"""Moving pieces without changing what is packed: tidying a load, and evening out a fleet."""
