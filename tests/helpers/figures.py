"""Find what a figure holds."""


def layer(ax, name):
    return next(item for item in ax.collections if item.get_label().startswith(name))
