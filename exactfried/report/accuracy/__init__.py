"""How far the approximations are from the truth, as tables and as one page."""
