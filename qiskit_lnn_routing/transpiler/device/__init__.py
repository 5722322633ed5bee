"""What the device offers: its graph, its health, its gates and their prices."""
