"""`sledge calibrate`: collateral and fixed costs, fitted to measured use."""
