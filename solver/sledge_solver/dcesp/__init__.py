"""DC-ESP: zones that see only their own nodes agree on a plan by ADMM."""
