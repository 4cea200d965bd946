"""The machine around the program: safe writes, the cache and shipped resources."""
