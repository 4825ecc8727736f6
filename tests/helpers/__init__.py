"""What several test files share."""

from pathlib import Path

STORED = Path(__file__).parents[1] / "stored"
