"""Small studies."""

SMALL = {"families": ["cycle", "ba", "dag"], "sizes": [9, 14], "seeds": 2, "orders": [3]}


ONE = {"goals": ["isolate"], "orders": [None]}


def costs(records):
    return [
        (r["instance"], r["goal"], r["order"], r["method"], r["cost"], r["status"]) for r in records
    ]
