"""Array to array: the public functions, the engine, the block grid and the output layers."""
