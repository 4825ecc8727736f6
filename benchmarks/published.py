"""The metric dimensions of hypercubes (OEIS A303735). The larger are too slow for the tests."""

import argparse

import linkwatch

DIMENSIONS = {3: 3, 4: 4, 5: 4, 6: 5, 7: 6}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=120)
    limit, wrong = parser.parse_args().time_limit, False
    for d, published in DIMENSIONS.items():
        cube = linkwatch.read_network(f"hypercube:{d}")
        found = linkwatch.place(cube, "isolate", model="one-way", time_limit=limit)
        wrong |= found.cost != published
        print(
            f"hypercube:{d}: published {published}, found {found.cost}, bound {found.lower_bound}, "
            f"{found.status} in {found.seconds:.1f} s",
            flush=True,
        )
    return int(wrong)


if __name__ == "__main__":
    raise SystemExit(main())
