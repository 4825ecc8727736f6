"""`linkwatch instances`."""

from .terminal import show_table


def run() -> int:
    """List the bundled networks and the families."""
    from linkwatch.instances.bundled import BUNDLED
    from linkwatch.instances.families import FAMILIES
    from linkwatch.instances.networks.reading import named_network

    graphs = {name: named_network(name) for name in BUNDLED}
    rows = ([n, BUNDLED[n], str(len(g)), str(g.number_of_edges())] for n, g in graphs.items())
    show_table(["network", "source", "nodes", "edges"], rows, left=2)
    print()
    settings = {
        name: "".join(f",{key}={value}" for key, value in family.parameters.items())
        for name, family in FAMILIES.items()
    }
    rows = ([f"{name}:N", family.description, settings[name]] for name, family in FAMILIES.items())
    show_table(["family", "network", "optional"], rows, left=3)
    print("\nWith the topohub extra, any TopoHub topology works too: topohub:sndlib/polska")
    return 0
