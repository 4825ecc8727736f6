"""The independent checker. It derives jump orders by code of its own, and trusts no solver."""
