"""What runs on an edge node: discovery, measured use and the radio drivers."""
