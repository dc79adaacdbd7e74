"""`sledge quota`: what tenants use of their quotas."""
