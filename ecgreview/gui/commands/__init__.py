"""Every action with its menu entry and key, one module for each menu."""
