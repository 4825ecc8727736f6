"""Change one thing in a certificate."""

import copy


def places(value, path=()):
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for key, item in items:
        yield (*path, key)
        if isinstance(item, dict | list):
            yield from places(item, (*path, key))


def mutate(certificate, path, chance):
    holder = certificate
    for key in path[:-1]:
        holder = holder[key]
    value, how = holder[path[-1]], chance.randrange(6)
    if how == 0:
        del holder[path[-1]]
    elif how == 1 and isinstance(holder, list):
        holder.append(copy.deepcopy(value))
    elif type(value) in (int, float) and how < 5:
        holder[path[-1]] = chance.choice(
            [value + 1, value - 1, -value, 2 * value, chance.randrange(9)]
        )
    elif isinstance(value, list) and how < 5:
        holder[path[-1]] = chance.choice([value[1:], value[::-1], [*value, chance.randrange(1, 9)]])
    else:
        holder[path[-1]] = chance.choice([None, "x", [], {}, True, 10**30, 0.5, [[]], float("nan")])
