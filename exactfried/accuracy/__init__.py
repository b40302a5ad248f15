"""How far approximations are from the exact distribution."""
