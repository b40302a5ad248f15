"""What tables/ holds. `exactfried generate --shipped --out tables` makes exactly these files."""

from exactfried.tables.names import Contents

# The largest B with exact counts, by K. Up to K=5 the size of the wheel limits it; beyond, computing time.
_COUNTS = {3: 100, 4: 60, 5: 50, 6: 30, 7: 20, 8: 10, 9: 8, 10: 5, 11: 4, 12: 3, 13: 3, 14: 3}
_COUNTS |= dict.fromkeys(range(15, 25), 2)
# The largest B with critical values alone.
_CRITICAL = {3: 1000, 4: 200, 5: 80}

SHIPPED = (
    *(Contents(k, range(2, b + 1), "counts") for k, b in _COUNTS.items()),
    *(Contents(k, range(_COUNTS[k] + 1, b + 1), "critical") for k, b in _CRITICAL.items()),
)
