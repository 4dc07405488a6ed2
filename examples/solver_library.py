"""The static solver as a library: solve a problem, change its demand, and find the fewest channels."""

from dcasolver import Problem, interference, min_span, solve

# Four cells in a row. Channels must be 3 apart within a cell, 2 between neighbours, and 1 between second neighbours.
SEPARATION = [
    [3, 2, 1, 0],
    [2, 3, 2, 1],
    [1, 2, 3, 2],
    [0, 1, 2, 3],
]


def main() -> None:
    morning = Problem(SEPARATION, demand=[3, 2, 2, 3], channels=13)
    first = solve(morning)
    print(f"Morning: {first.plan}, interference {interference(morning, first.plan)}")

    # With `start`, calls keep their channels unless moving them lowers the interference.
    evening = Problem(SEPARATION, demand=[2, 4, 3, 3], channels=13)
    second = solve(evening, start=first.plan)
    print(f"Evening: {second.plan}, interference {second.interference}, lower bound {second.lower_bound}")

    span = min_span(SEPARATION, evening.demand)
    print(f"With {span.channels} channels the evening has no interference: {span.plan}")


if __name__ == "__main__":
    main()
